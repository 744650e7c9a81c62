import type { ContentBlock } from '../../model/result.js';

/** The text that a block adds to the agent's context, if any. */
export function textIn(block: ContentBlock): string | undefined {
  if (block.type === 'text') return block.text;
  return block.type === 'resource' && 'text' in block.resource ? block.resource.text : undefined;
}

export function lengthOf(blocks: ContentBlock[]): number {
  return blocks.reduce((sum, block) => sum + (textIn(block)?.length ?? 0), 0);
}

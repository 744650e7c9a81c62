import { isObject, type Json, type ValueObject } from '../../model/json.js';
import type { ContentBlock, Reply } from '../../model/result.js';
import { stringifyJson } from '../../system/json.js';
import type { Content } from '../content/content.js';
import { PROMPT_RULES } from '../content/fetch-content.js';
import type { CallContext } from '../types.js';

/** Reads a prompt or resource as a tool result. Undefined when `name` looks like neither. */
export async function readContent(
  content: Content,
  name: string,
  args: ValueObject,
  context: CallContext,
): Promise<Reply | undefined> {
  const apps = content.apps(context.caller);
  const isPrompt =
    name.startsWith(`:${PROMPT_RULES}`, name.indexOf(':')) ||
    content.prompts.list(apps).some((prompt) => prompt.name === name);
  if (isPrompt) {
    const texts = Object.entries(args).map(([key, value]) => [
      key,
      typeof value === 'string' ? value : stringifyJson(value),
    ]);
    const { messages } = await content.prompts.get(
      name.replace(`:${PROMPT_RULES}`, ':'),
      Object.fromEntries(texts),
      context,
    );
    // The messages already hold MCP content blocks, built either by the gateway or by an MCP server.
    return {
      content: [messages]
        .flat()
        .flatMap((message) => (isObject(message) ? (message.content ?? []) : [])) as ContentBlock[],
    };
  }
  if (!name.includes('://') && !content.resources.list(apps).some(({ uri }) => uri === name)) return undefined;
  const { contents } = await content.resources.read(name, context);
  return { content: [contents].flat().flatMap(blocksOf) };
}

function blocksOf(resource: Json | undefined): ContentBlock[] {
  if (!isObject(resource)) return [];
  if (typeof resource.text === 'string') return [{ type: 'text', text: resource.text }];
  const blob = String(resource.blob);
  const mimeType = typeof resource.mimeType === 'string' ? resource.mimeType : undefined;
  if (mimeType?.startsWith('image/')) return [{ type: 'image', data: blob, mimeType }];
  return [{ type: 'resource', resource: { uri: String(resource.uri), mimeType, blob } }];
}

import { type Alias, type Document, isAlias, isCollection, isNode, isPair, isScalar } from 'yaml';
import { tooDeep, tooLarge } from '../../model/limits.js';
import { LocatedError } from '../../model/problem.js';
import { positionAt } from '../text/decode.js';

const MAX_COPIED_BYTES = 32 * 1024 * 1024;
/** The estimated size of a node, excluding its text. */
const NODE_BYTES = 32;

/**
 * Replaces each alias with the node it refers to, up to a limit on the total size. The library's own resolution takes
 * quadratic time, and its guard misses an alias bomb made of empty lists or long strings.
 */
export function inlineAliases(tree: Document, text: string): void {
  /** `size` is absent while the node is still being walked. */
  const anchors = new Map<string, { node: unknown; size?: number }>();
  let total = 0;
  let copied = 0;

  function targetOf({ source, range }: Alias): unknown {
    const anchor = anchors.get(source);
    if (anchor === undefined) {
      const message = `Invalid YAML: no anchor &${source} comes before this alias. If it is text, put it in quotes.`;
      throw new LocatedError(message, positionAt(text, range?.[0] ?? 0));
    }
    if (anchor.size === undefined) throw tooDeep('The file');
    total += anchor.size;
    copied += anchor.size;
    if (copied > MAX_COPIED_BYTES) throw tooLarge('What the YAML aliases copy', MAX_COPIED_BYTES, 'Use fewer of them.');
    return anchor.node;
  }

  function inline(node: unknown): unknown {
    if (isAlias(node)) return targetOf(node);
    if (isPair(node)) return Object.assign(node, { key: inline(node.key), value: inline(node.value) });
    const anchor: { node: unknown; size?: number } = { node };
    if (isNode(node) && node.anchor !== undefined) anchors.set(node.anchor, anchor);
    const before = total;
    total += NODE_BYTES + (isScalar(node) && typeof node.value === 'string' ? node.value.length : 0);
    if (isCollection(node)) Object.assign(node, { items: node.items.map(inline) });
    anchor.size = total - before;
    return node;
  }

  inline(tree.contents);
}

import { type Document, isNode, parseDocument } from 'yaml';
import { BridgeError, messageOf } from '../../model/errors.js';
import type { DocumentPath, ParsedDocument } from '../../model/format.js';
import type { Json } from '../../model/json.js';
import { LIMITS, tooDeep, tooLarge } from '../../model/limits.js';
import { LocatedError, type Position } from '../../model/problem.js';
import { positionAt } from '../text.js';

/** Real documents reuse an anchor hundreds of times; a bomb multiplies into the millions. */
const MAX_ALIAS_COUNT = 10_000;

export function parseYaml(text: string): ParsedDocument {
  if (Buffer.byteLength(text) > LIMITS.yamlBytes)
    throw tooLarge('The YAML file', LIMITS.yamlBytes, 'Convert it to JSON.');
  // The syntax tree is many times the size of the value, so it is not kept unless a position is asked for.
  let tree: Document | undefined;
  const locate = (path: DocumentPath): Position => {
    tree ??= parseOrExplain(text);
    for (let length = path.length; length > 0; length -= 1) {
      const node = tree.getIn(path.slice(0, length), true);
      if (isNode(node) && node.range) return positionAt(text, node.range[0]);
    }
    return { line: 1, column: 1 };
  };
  return { value: toValue(parseOrExplain(text)), locate };
}

function parseOrExplain(text: string): Document {
  // Checking for repeated keys takes quadratic time.
  const tree = parseDocument(text, {
    merge: true,
    prettyErrors: false,
    uniqueKeys: false,
    logLevel: 'error',
    schema: 'core',
  });
  const [first] = tree.errors;
  if (first === undefined) return tree;
  if (first.code === 'RESOURCE_EXHAUSTION') throw tooDeep('The file');
  const fix = first.code === 'TAB_AS_INDENT' ? 'Indent with spaces.' : 'Correct the syntax there.';
  throw new LocatedError(`Invalid YAML: ${first.message}. ${fix}`, positionAt(text, first.pos[0]));
}

function toValue(tree: Document): Json {
  try {
    return tree.toJS({ maxAliasCount: MAX_ALIAS_COUNT });
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep('The file');
    if (!messageOf(error).includes('alias count'))
      throw new BridgeError('INVALID_REQUEST', `Invalid YAML: ${messageOf(error)}.`);
    throw new BridgeError(
      'LIMIT_EXCEEDED',
      `The YAML aliases expand past the limit of ${MAX_ALIAS_COUNT} copies. Use fewer of them.`,
    );
  }
}

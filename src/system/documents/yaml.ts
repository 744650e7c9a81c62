import { getHeapStatistics } from 'node:v8';
import { type Document, isNode, Lexer, parseDocument } from 'yaml';
import { BridgeError, messageOf } from '../../model/errors.js';
import type { Json } from '../../model/json.js';
import { formatBytes, LIMITS, tooDeep, tooLarge } from '../../model/limits.js';
import type { DocumentPath, ParsedDocument } from '../../model/ports/format.js';
import { LocatedError, type Position } from '../../model/problem.js';
import { positionAt } from '../text/decode.js';
import { inlineAliases } from './yaml-aliases.js';

/** The parser's approximate memory use per token, in bytes, by the token's first character. */
const TOKEN_BYTES: Record<string, number> = { ' ': 100, '\n': 100, '[': 480, ']': 480, '{': 480, '}': 480 };
const OTHER_TOKEN_BYTES = 300;
const MAX_BYTES_PER_CHARACTER = 900;
const HEAP_SHARE = 0.75;

export function parseYaml(text: string): ParsedDocument {
  if (Buffer.byteLength(text) > LIMITS.yamlBytes)
    throw tooLarge('The YAML file', LIMITS.yamlBytes, 'Convert it to JSON.');
  assertFitsInMemory(text);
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
  return { value: toValue(parseOrExplain(text), text), locate };
}

/** An out-of-memory crash cannot be caught, and parsing dense YAML takes over a thousand times its size. */
function assertFitsInMemory(text: string): void {
  const heap = getHeapStatistics().heap_size_limit;
  let bytesLeft = heap * HEAP_SHARE;
  if (text.length * MAX_BYTES_PER_CHARACTER < bytesLeft) return;
  for (const token of new Lexer().lex(text)) {
    bytesLeft -= TOKEN_BYTES[token.charAt(0)] ?? OTHER_TOKEN_BYTES;
    if (bytesLeft > 0) continue;
    const message = `Reading this YAML would pass the memory limit of ${formatBytes(heap)}. Convert it to JSON, or raise --max-old-space-size in NODE_OPTIONS.`;
    throw new BridgeError('LIMIT_EXCEEDED', message);
  }
}

function parseOrExplain(text: string): Document {
  // Checking for repeated keys takes quadratic time.
  const tree = withoutStackTraces(() =>
    parseDocument(text, { merge: true, prettyErrors: false, uniqueKeys: false, logLevel: 'error', schema: 'core' }),
  );
  const [first] = tree.errors;
  if (first === undefined) return tree;
  if (first.code === 'RESOURCE_EXHAUSTION') throw tooDeep('The file');
  const fix = first.code === 'TAB_AS_INDENT' ? 'Indent with spaces.' : 'Correct the syntax there.';
  throw new LocatedError(`Invalid YAML: ${first.message}. ${fix}`, positionAt(text, first.pos[0]));
}

/** The parser continues after an error and may create one for every token, so capturing stack traces is costly. */
function withoutStackTraces<T>(work: () => T): T {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return work();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function toValue(tree: Document, text: string): Json {
  try {
    if (text.includes('*')) inlineAliases(tree, text);
    return tree.toJS();
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep('The file');
    throw error instanceof BridgeError
      ? error
      : new BridgeError('INVALID_REQUEST', `Invalid YAML: ${messageOf(error)}.`);
  }
}

import {
  findNodeAtLocation,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
  stripComments,
} from 'jsonc-parser';
import type { DocumentPath, ParsedDocument } from '../../model/format.js';
import type { Json } from '../../model/json.js';
import { tooDeep } from '../../model/limits.js';
import { LocatedError, type Position } from '../../model/problem.js';
import { positionAt } from '../text.js';

/** JSON, with the comments and trailing commas that people leave in it. */
export function parseJsonc(text: string): ParsedDocument {
  let tree: Node | undefined;
  const syntaxTree = (): Node => {
    tree ??= parseOrExplain(text);
    return tree;
  };
  const locate = (path: DocumentPath): Position => {
    for (let length = path.length; length > 0; length -= 1) {
      const node = findNodeAtLocation(syntaxTree(), path.slice(0, length));
      if (node !== undefined) return positionAt(text, node.offset);
    }
    return positionAt(text, syntaxTree().offset);
  };
  try {
    return { value: JSON.parse(text), locate };
  } catch {
    return { value: toValue(syntaxTree()), locate };
  }
}

function parseOrExplain(text: string): Node {
  const errors: ParseError[] = [];
  let tree: Node | undefined;
  try {
    tree = parseTree(text, errors, { allowTrailingComma: true });
  } catch (error) {
    throw error instanceof RangeError ? tooDeep('The file') : error;
  }
  const [first] = errors;
  if (tree !== undefined && first === undefined) return tree;
  throw new LocatedError(explain(text, first), positionAt(text, first?.offset ?? 0));
}

function explain(text: string, error: ParseError | undefined): string {
  if (error === undefined || stripComments(text).trim() === '') return 'The file is empty. Put a JSON object in it.';
  const found = text.slice(error.offset, error.offset + Math.min(error.length, 30));
  if (/^[“”„‘’']/.test(found)) return `Invalid JSON: ${found[0]} is not a JSON quote. Use straight double quotes (").`;
  if (/^[\u00a0\u200b\u3000]/.test(found))
    return 'Invalid JSON: a non-breaking or invisible space. Replace it with a plain one.';
  const reason = printParseErrorCode(error.error)
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase();
  const place = found === '' ? 'at the end of the file' : `at ${JSON.stringify(found)}`;
  return `Invalid JSON: ${reason} ${place}. Correct the syntax there.`;
}

function toValue(node: Node, depth = 0): Json {
  if (depth > 1000) throw tooDeep('The file');
  const children = node.children ?? [];
  if (node.type === 'array') return children.map((child) => toValue(child, depth + 1));
  if (node.type !== 'object') return node.value;
  return Object.fromEntries(
    children.flatMap(({ children: [key, value] = [] }) =>
      key && value ? [[key.value, toValue(value, depth + 1)]] : [],
    ),
  );
}

import type { Owner } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import { isObject, type Value } from '../../model/json.js';
import type { Job, Workers } from '../../model/ports/workers.js';
import { parseJson } from '../../system/json.js';
import { decodeText, positionAt } from '../../system/text/decode.js';

const EXAMPLE = 'Send an object such as {"name": "value"}.';
/** Parsing this much takes some tens of milliseconds. */
const MAX_INLINE_BYTES = 4 * 1024 * 1024;

/** The part of a request that holds a route's input. */
export type InputPart = 'query' | 'body' | 'form';

/** What it takes to read a large body in the caller's share of the worker threads. */
interface Reader {
  workers: Workers;
  caller: Owner;
}

/**
 * Gives a body whose values are all plain, such as one with a descriptor's text. It gives undefined for any other:
 * cloning that costs more than parsing it, and would lose exact numbers.
 */
export const PARSE_FLAT_BODY: Job<Uint8Array, object | undefined> = {
  name: 'parse-flat-body',
  label: 'Reading the request body',
  timeoutMs: 60_000,
  async run(bytes): Promise<object | undefined> {
    const body = objectIn(bytes);
    return Object.values(body).every((value) => value === null || typeof value !== 'object') ? body : undefined;
  },
};

export function readInput(request: Request, part: InputPart, reader: Reader): Promise<object> {
  return { query: readQuery, body: readBody, form: readForm }[part](request, reader);
}

async function readQuery({ url }: Request): Promise<object> {
  return Object.fromEntries(new URL(url).searchParams);
}

/** Parsed as JSON whatever the Content-Type says, since `curl -d` labels JSON as a form. */
async function readBody(request: Request, { workers, caller }: Reader): Promise<object> {
  const bytes = new Uint8Array(await request.arrayBuffer());
  if (bytes.length <= MAX_INLINE_BYTES) return objectIn(bytes);
  return (await workers.run(PARSE_FLAT_BODY, bytes, { owner: caller, signal: request.signal })) ?? objectIn(bytes);
}

function objectIn(bytes: Uint8Array): object {
  const text = decodeText(bytes);
  const body = text.trim() === '' ? {} : parseBody(text);
  if (isObject(body)) return body;
  throw new BridgeError('INVALID_REQUEST', `The body is JSON, but not an object. ${EXAMPLE}`);
}

/** The parser's own message is not passed on: it quotes the text, which may be a secret. */
function parseBody(text: string): Value {
  try {
    return parseJson(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const offset = / at position (\d+)/.exec(error.message)?.[1];
    const position = offset === undefined ? undefined : positionAt(text, Number(offset));
    const where = position === undefined ? '' : ` at line ${position.line}, column ${position.column}`;
    const advice = 'Use straight double quotes, and no comments or trailing commas.';
    throw new BridgeError('INVALID_REQUEST', `The body is not valid JSON${where}. ${advice} ${EXAMPLE}`);
  }
}

async function readForm(request: Request): Promise<object> {
  const form = await request.formData().catch((error: unknown) => {
    if (error instanceof BridgeError) throw error;
    throw new BridgeError(
      'INVALID_REQUEST',
      'The body is not multipart form data. Send it as `curl -F file=@app.yaml` does.',
    );
  });
  return { ...(await readQuery(request)), ...Object.fromEntries(form) };
}

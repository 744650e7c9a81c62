import * as z from 'zod';
import { BridgeError } from '../../model/errors.js';
import { isObject, type Value } from '../../model/json.js';
import { parseJson } from '../../system/json.js';
import { decodeText, positionAt } from '../../system/text/decode.js';
import { didYouMean } from '../../system/text/suggest.js';

const EXAMPLE = 'Send an object such as {"name": "value"}.';

/** A whole number in a query. */
export function count(fallback: number, least: number, most: number): z.ZodType<number> {
  return z.coerce.number().int().min(least).max(most).default(fallback);
}

export function connectionField(): z.ZodOptional<z.ZodString> {
  return z.string().optional().describe("Which of the user's accounts.");
}

export async function readInput(
  request: Request,
  place: 'query' | 'body' | 'form',
  schema: z.ZodObject,
): Promise<unknown> {
  const given = await { query: readQuery, body: readBody, form: readForm }[place](request);
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const fields = Object.keys(schema.shape);
  const faults = parsed.error.issues.slice(0, 5).map((issue) => {
    const name = issue.path.join('.');
    if (issue.code !== 'unrecognized_keys') {
      return `"${name}" ${Object.hasOwn(given, issue.path[0] ?? '') ? `is wrong: ${issue.message}` : 'is missing'}.`;
    }
    const key = (issue.keys[0] ?? '').slice(0, 100);
    return `"${key}" is unknown.${didYouMean(key, fields)}`;
  });
  throw new BridgeError('INVALID_PARAMS', `${faults.join(' ')} The ${place} takes: ${fields.join(', ')}.`);
}

async function readQuery({ url }: Request): Promise<object> {
  return Object.fromEntries(new URL(url).searchParams);
}

/** Whatever its Content-Type says, since `curl -d` calls JSON a form. */
async function readBody(request: Request): Promise<object> {
  const text = decodeText(new Uint8Array(await request.arrayBuffer()));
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
    const place = position === undefined ? '' : ` at line ${position.line}, column ${position.column}`;
    const advice = 'Use straight double quotes, and no comments or trailing commas.';
    throw new BridgeError('INVALID_REQUEST', `The body is not valid JSON${place}. ${advice} ${EXAMPLE}`);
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

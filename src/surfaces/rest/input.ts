import { BridgeError } from '../../model/errors.js';
import { isObject, type Value } from '../../model/json.js';
import { parseJson } from '../../system/json.js';
import { decodeText, positionAt } from '../../system/text/decode.js';

const EXAMPLE = 'Send an object such as {"name": "value"}.';

/** The part of a request that holds a route's input. */
export type InputPart = 'query' | 'body' | 'form';

export function readInput(request: Request, part: InputPart): Promise<object> {
  return { query: readQuery, body: readBody, form: readForm }[part](request);
}

async function readQuery({ url }: Request): Promise<object> {
  return Object.fromEntries(new URL(url).searchParams);
}

/** Parsed as JSON whatever the Content-Type says, since `curl -d` labels JSON as a form. */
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

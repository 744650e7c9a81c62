import type * as z from 'zod';
import type { Workers } from '../../model/ports/workers.js';
import type { Access } from '../../operations/access.js';
import { parseInput } from '../../operations/input.js';
import type { Operation, OperationRunner, RunOptions } from '../../operations/operation.js';
import { type InputPart, readInput } from './input.js';

/** One request, from someone who has been identified. */
interface Exchange extends RunOptions {
  operations: OperationRunner;
  workers: Workers;
  request: Request;
  /** The path's parameters. */
  path: Readonly<Record<string, string>>;
  /** Aborts when the server stops. */
  closing: AbortSignal;
}

/** All that is known of a route. The server and its OpenAPI document are both made from this. */
export interface Endpoint {
  id: string;
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** With `{name}` for each parameter. */
  path: string;
  access: Access;
  summary: string;
  /** The input besides the path's parameters. Absent when there is none. */
  input?: z.ZodObject;
  inputPart?: InputPart;
  /** The envelope's `data`. Absent when the route never succeeds with JSON. */
  output?: z.ZodType;
  /** It can answer with server-sent events. */
  streams?: boolean;
  /** Resolves to the envelope's `data`, or to a whole response. */
  handle(exchange: Exchange): Promise<unknown>;
}

/** How an operation's output is sent, where it is not sent as it is. */
export interface Presenter<Output> extends Pick<Endpoint, 'streams'> {
  schema?: z.ZodType;
  present(output: Output, exchange: Exchange): unknown;
}

interface RouteOptions<Input extends z.ZodObject, Output> {
  /** Where the operation's own would not fit the route. */
  summary?: string;
  /** The operation's inputs that a client cannot give in the query or body. */
  omit?: (keyof Input['shape'] & string)[];
  /** The inputs that are read differently over HTTP, or held to a smaller size. */
  override?: { [Field in keyof Input['shape']]?: z.ZodType };
  /** Gives the inputs that come from headers. */
  fromHeaders?(headers: Headers): Partial<z.input<Input>>;
  isForm?: boolean;
  presenter?: Presenter<Output>;
}

export type Route = `${Endpoint['method']} /api/${string}`;

/** Serves an operation. Each of its inputs comes from the path if the path names it, else from the query or body. */
export function endpoint<Input extends z.ZodObject, Output extends z.ZodType>(
  route: Route,
  id: string,
  operation: Operation<Input, Output>,
  options: NoInfer<RouteOptions<Input, z.output<Output>>> = {},
): Endpoint {
  const { summary = operation.summary, omit = [], override, fromHeaders, isForm, presenter } = options;
  const { method, path } = splitRoute(route);
  const inputPart = isForm ? 'form' : method === 'POST' || method === 'PUT' ? 'body' : 'query';
  const elsewhere: Record<string, true> = Object.fromEntries(
    [...parametersOf(path), ...omit].map((field) => [field, true] as const),
  );
  const whole: z.ZodObject = operation.input;
  const remaining = whole.omit(elsewhere).extend({ ...override });
  const input = Object.keys(remaining.shape).length > 0 ? remaining : undefined;

  async function handle(exchange: Exchange): Promise<unknown> {
    const { operations, request } = exchange;
    const read = async (): Promise<z.input<Input>> => {
      const given = input && parseInput(input, await readInput(request, inputPart, exchange), inputPart);
      return { ...given, ...fromHeaders?.(request.headers), ...exchange.path } as z.input<Input>;
    };
    const output = await operations.run(operation, read, exchange);
    return presenter === undefined ? output : presenter.present(output, exchange);
  }

  const output = presenter === undefined ? operation.output : presenter.schema;
  return {
    id,
    method,
    path,
    access: operation.access,
    summary,
    input,
    inputPart,
    output,
    streams: presenter?.streams,
    handle,
  };
}

export function splitRoute(route: Route): Pick<Endpoint, 'method' | 'path'> {
  const [method, path] = route.split(' ') as [Endpoint['method'], string];
  return { method, path };
}

export function parametersOf(path: string): string[] {
  return path.match(/(?<=\{)\w+(?=\})/g) ?? [];
}

import type * as z from 'zod';
import type { Audience } from '../../gateway/events/audience.js';
import type { Identity } from '../../identity/identity.js';
import type { Caller } from '../../model/caller.js';
import type { Runtime } from '../../operations/runtime.js';
import type { Access } from './access.js';
import { readInput } from './input.js';

/** One request, from someone who may use its route. */
export interface Exchange {
  runtime: Runtime;
  request: Request;
  identity: Identity;
  caller: Caller;
  /** The path's parameters. */
  path: Readonly<Record<string, string>>;
  /** Aborts when the server stops. */
  closing: AbortSignal;
  /** Resolves once this replica serves what has been deployed on any other. */
  catchUp(): Promise<void>;
  audience: Audience;
}

/** All that is known of a route. The server and its OpenAPI document are both made from this. */
export interface Endpoint<Input extends z.ZodObject = z.ZodObject> {
  id: string;
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** With `{name}` for each parameter. */
  path: string;
  access: Access;
  summary: string;
  /** The query of a GET or DELETE, and otherwise the body. */
  input?: Input;
  /** Where it is not JSON both ways. */
  media?: 'upload' | 'events';
  /** It only answers 501. */
  isAbsent?: boolean;
  /** Resolves to the envelope's `data`, or to a whole response. */
  handle(exchange: Exchange): Promise<unknown>;
}

type Definition<Input extends z.ZodObject> = Omit<Endpoint<Input>, 'method' | 'path' | 'handle'> & {
  handle(exchange: Exchange, input: z.output<Input>): Promise<unknown>;
};

export function endpoint<Input extends z.ZodObject>(
  route: `${Endpoint['method']} /api/${string}`,
  definition: Definition<Input>,
): Endpoint {
  const [method, path] = route.split(' ') as [Endpoint['method'], string];
  const { input, media } = definition;
  const place = media === 'upload' ? 'form' : takesBody(method) ? 'body' : 'query';
  return {
    ...definition,
    method,
    path,
    handle: async (exchange) =>
      definition.handle(exchange, (input && (await readInput(exchange.request, place, input))) as z.output<Input>),
  };
}

export function takesBody(method: Endpoint['method']): boolean {
  return method === 'POST' || method === 'PUT';
}

import {
  type CompleteResult,
  type GetPromptResult,
  type InputRequiredResult,
  ProtocolError,
  ProtocolErrorCode,
  type ReadResourceResult,
  type Server,
  type ServerContext,
} from '@modelcontextprotocol/server';
import type { CatalogApp } from '../../../catalog/types.js';
import type { Content } from '../../../gateway/content/content.js';
import type { CallContext } from '../../../gateway/types.js';
import type { Caller } from '../../../model/caller.js';
import { type ErrorCode, toBridgeError } from '../../../model/errors.js';
import type { JsonObject } from '../../../model/json.js';
import { whenClosed } from '../changes.js';

const CALLERS_MISTAKES: readonly ErrorCode[] = ['NOT_FOUND', 'INVALID_PARAMS'];

/** What the MCP server does for any request, tool calls included. */
export interface RequestHelp {
  /** Resolves once the catalog is worth listing. */
  warm: Promise<void>;
  callerOf(request: ServerContext): Caller;
  /** Runs the work with the means to ask the client's user. */
  run<T>(
    request: ServerContext,
    name: string,
    args: unknown,
    work: (context: CallContext) => Promise<T>,
  ): Promise<T | InputRequiredResult>;
}

/** Serves prompts, resources and completions, and the subscriptions of the `initialize` era. */
export function registerContent(server: Server, content: Content, { warm, callerOf, run }: RequestHelp): void {
  const { prompts, resources } = content;
  const subscriptions = new Map<string, AbortController>();
  const appsFor = (request: ServerContext): Promise<readonly CatalogApp[]> =>
    warm.then(() => content.apps(callerOf(request)));
  const answer = <T>(
    request: ServerContext,
    name: string,
    args: unknown,
    work: (context: CallContext) => Promise<JsonObject>,
    uri?: string,
  ): Promise<T> =>
    // The SDK's result types are those of the JSON that is relayed.
    run(request, name, args, (context) =>
      warm.then(() => work(context)).catch((error: unknown) => Promise.reject(protocolError(error, uri))),
    ) as Promise<T>;

  server.registerCapabilities({
    prompts: { listChanged: true },
    resources: { listChanged: true, subscribe: true },
    completions: {},
  });
  server.setRequestHandler('prompts/list', async (_message, request) => ({
    prompts: prompts.list(await appsFor(request)),
  }));
  server.setRequestHandler('resources/list', async (_message, request) => ({
    resources: resources.list(await appsFor(request)),
  }));
  server.setRequestHandler('resources/templates/list', async (_message, request) => ({
    resourceTemplates: resources.listTemplates(await appsFor(request)),
  }));
  server.setRequestHandler('prompts/get', ({ params: { name, arguments: args = {} } }, request) =>
    answer<GetPromptResult>(request, name, args, (context) => prompts.get(name, args, context)),
  );
  server.setRequestHandler('resources/read', ({ params: { uri } }, request) =>
    answer<ReadResourceResult>(request, uri, {}, (context) => resources.read(uri, context), uri),
  );
  server.setRequestHandler('completion/complete', ({ params: { ref, argument, context: filled } }, request) => {
    const args = { argument, ...(filled?.arguments && { context: { arguments: filled.arguments } }) };
    return answer<CompleteResult>(request, ref.type, args, (context) =>
      ref.type === 'ref/prompt'
        ? prompts.complete(ref.name, args, context)
        : resources.complete(ref.uri, args, context),
    );
  });

  server.setRequestHandler('resources/subscribe', ({ params: { uri } }, request) => {
    const subscribe = async (context: CallContext): Promise<JsonObject> => {
      if (subscriptions.has(uri)) return {};
      const wanted = new AbortController();
      subscriptions.set(uri, wanted);
      const updated = (): void => void server.sendResourceUpdated({ uri }).catch(() => undefined);
      await resources
        .subscribe(uri, { ...context, subscriber: { signal: wanted.signal, updated } })
        .catch((error: unknown) => {
          unsubscribe(uri);
          throw error;
        });
      return {};
    };
    return answer<Record<string, never>>(request, uri, {}, subscribe, uri);
  });
  server.setRequestHandler('resources/unsubscribe', ({ params: { uri } }) => {
    unsubscribe(uri);
    return {};
  });
  whenClosed(server, () => [...subscriptions.keys()].forEach(unsubscribe));

  function unsubscribe(uri: string): void {
    subscriptions.get(uri)?.abort();
    subscriptions.delete(uri);
  }
}

/** Unlike a tool's result, these have no way to fail but a JSON-RPC error. */
function protocolError(thrown: unknown, uri: string | undefined): ProtocolError {
  const { code, message } = toBridgeError(thrown);
  const rpcCode = CALLERS_MISTAKES.includes(code) ? ProtocolErrorCode.InvalidParams : ProtocolErrorCode.InternalError;
  return new ProtocolError(
    rpcCode,
    `${code}: ${message}`,
    code === 'NOT_FOUND' && uri !== undefined ? { uri } : undefined,
  );
}

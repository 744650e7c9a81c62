import {
  CLIENT_CAPABILITIES_META_KEY,
  CLIENT_INFO_META_KEY,
  isJsonContentType,
  type JSONRPCMessage,
  SERVER_INFO_META_KEY,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { TASKS_EXTENSION_ID } from '@modelcontextprotocol/server/ext/tasks';
import { isObject } from '../../../model/json.js';
import { failureMessage, isPlainCall, type PlainCall } from '../direct-calls.js';
import { SERVER_INFO } from '../methods/tools.js';
import { callerFrom, type Principal } from '../principal.js';
import { type McpService, MODERN_REVISION } from '../server.js';
import { Reply } from './response-writer.js';

/** Serves the usual tool call of revision 2026-07-28 without the server that the SDK would build for it. */
export class ModernCalls {
  private readonly running = new Set<() => void>();

  constructor(private readonly service: McpService) {}

  /** Takes a message whose envelope the SDK has accepted. Undefined for one that is left to the SDK. */
  serve(request: Request, message: JSONRPCMessage, principal: Principal): Promise<Response> | undefined {
    if (!isPlainCall(message) || !isUsual(request.headers, message)) return undefined;
    const { id, params } = message;
    const envelope: Record<string, unknown> = params._meta ?? {};
    const wanted = new AbortController();
    const cancel = (): void => {
      wanted.abort();
      reply.end();
    };
    const reply = new Reply({}, cancel);
    if (request.signal.aborted) cancel();
    request.signal.addEventListener('abort', cancel);
    this.running.add(cancel);

    const client = {
      caller: callerFrom(principal, envelope[CLIENT_INFO_META_KEY]),
      usesRounds: true,
      capabilities: envelope[CLIENT_CAPABILITIES_META_KEY],
    };
    const mcpReq: Partial<ServerContext['mcpReq']> = {
      method: 'tools/call',
      _meta: params._meta,
      signal: wanted.signal,
      requestState: () => undefined,
      notify: async (notification) => reply.send({ jsonrpc: '2.0', ...notification }),
    };
    this.service
      .callTool(client, params, { mcpReq, http: { req: request } } as ServerContext)
      .then((result) => {
        const _meta = { [SERVER_INFO_META_KEY]: SERVER_INFO, ...result._meta };
        reply.end({ jsonrpc: '2.0', id, result: { resultType: 'complete', ...result, _meta } });
      })
      .catch((error: unknown) => reply.end(failureMessage(id, error)))
      .finally(() => {
        request.signal.removeEventListener('abort', cancel);
        this.running.delete(cancel);
      });
    return reply.response;
  }

  close(): void {
    for (const cancel of this.running) cancel();
  }
}

/** Not a retry with answers, not from a client that takes tasks, and with headers that agree with the body. */
function isUsual(headers: Headers, { params }: PlainCall): boolean {
  const envelope: Record<string, unknown> = params._meta ?? {};
  const capabilities = envelope[CLIENT_CAPABILITIES_META_KEY];
  const extensions = isObject(capabilities) ? capabilities.extensions : undefined;
  return (
    !('requestState' in params || 'inputResponses' in params) &&
    !(isObject(extensions) && TASKS_EXTENSION_ID in extensions) &&
    headers.get('mcp-protocol-version') === MODERN_REVISION &&
    headers.get('mcp-method') === 'tools/call' &&
    headers.get('mcp-name') === params.name &&
    isJsonContentType(headers.get('content-type'))
  );
}

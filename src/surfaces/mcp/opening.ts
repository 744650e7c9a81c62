import type { JSONRPCMessage, ServerContext, Transport } from '@modelcontextprotocol/server';
import { type Caller, LOCAL_OWNER } from '../../model/caller.js';
import { isObject } from '../../model/json.js';
import { type DirectCall, failureMessage } from './direct-calls.js';
import { contextOf, INSTRUCTIONS, SERVER_INFO, type ToolService } from './methods/tools.js';
import { callerFrom } from './principal.js';

const REVISIONS: readonly unknown[] = ['2025-11-25', '2025-06-18', '2025-03-26', '2024-11-05'];
/** What the SDK server declares. A test holds the two together. */
const CAPABILITIES = {
  extensions: { 'io.modelcontextprotocol/tasks': {} },
  tools: { listChanged: true },
  prompts: { listChanged: true },
  resources: { listChanged: true, subscribe: true },
  completions: {},
};

/**
 * The start of an `initialize`-era connection, answered without the SDK, whose loading is half of a launch: the
 * handshake, the tool list, and the calls of a client that cannot be asked anything.
 */
export class Opening {
  /** What the SDK has to be told if it takes over. */
  readonly handshake: JSONRPCMessage[] = [];
  /** Set once the client is known to have no elicitation. */
  directCall: DirectCall | undefined;
  private caller: Caller | undefined;

  constructor(
    private readonly wire: Transport,
    private readonly tools: ToolService,
  ) {}

  /** False for any message that is not plainly one of those. */
  answer(message: JSONRPCMessage): boolean {
    if (!('method' in message)) return false;
    const { caller } = this;
    if (!('id' in message))
      return caller !== undefined && message.method === 'notifications/initialized' && this.keep(message);
    const reply = (result: Record<string, unknown>): boolean => {
      void this.wire.send({ jsonrpc: '2.0', id: message.id, result });
      return true;
    };
    if (caller === undefined) {
      const result = message.method === 'initialize' ? this.greet(message.params) : undefined;
      return result !== undefined && this.keep(message) && reply(result);
    }
    if (message.method === 'ping') return reply({});
    if (message.method !== 'tools/list' || message.params?.cursor !== undefined) return false;
    this.tools.list(caller).then(reply, (error: unknown) => this.wire.send(failureMessage(message.id, error)));
    return true;
  }

  announceChange(list: string): void {
    if (this.caller !== undefined)
      void this.wire.send({ jsonrpc: '2.0', method: `notifications/${list}/list_changed` });
  }

  private keep(message: JSONRPCMessage): true {
    this.handshake.push(message);
    return true;
  }

  private greet({
    protocolVersion,
    capabilities,
    clientInfo,
    _meta,
  }: Record<string, unknown> = {}): Record<string, unknown> | undefined {
    const isNamed =
      isObject(clientInfo) && typeof clientInfo.name === 'string' && typeof clientInfo.version === 'string';
    if (!REVISIONS.includes(protocolVersion) || !isObject(capabilities) || !isNamed || _meta !== undefined)
      return undefined;
    const caller = callerFrom(LOCAL_OWNER, clientInfo);
    this.caller = caller;
    if (capabilities.elicitation === undefined) {
      const notify: ServerContext['mcpReq']['notify'] = (notification) =>
        this.wire.send({ jsonrpc: '2.0', ...notification });
      const ask = { mayOpenBrowser: true };
      this.directCall = ({ name, arguments: args = {}, _meta }, signal) =>
        this.tools.call(name, args, {
          caller,
          surface: 'mcp',
          ask,
          signal,
          ...contextOf({ mcpReq: { _meta, notify } }),
        });
    }
    return { protocolVersion, capabilities: CAPABILITIES, serverInfo: SERVER_INFO, instructions: INSTRUCTIONS };
  }
}

import type { InputRequiredResult, ServerContext, ServerOptions } from '@modelcontextprotocol/server';
import { isObject } from '../../../model/json.js';
import type { AskUser } from '../../../model/ports/policy.js';
import type { Store } from '../../../model/ports/store.js';
import { lazy } from '../../../system/lazy.js';
import { pushChannel } from './push.js';
import type { AskedCall, Channel, Peer } from './types.js';

type Work<T> = (ask: AskUser, signal: AbortSignal) => Promise<T>;

export interface Asker {
  /** For each server's constructor: it refuses request state that this gateway did not sign. */
  serverOptions: Pick<ServerOptions, 'requestState'>;
  /** Runs a tool call, prompt or resource read with the means to ask this client's user. */
  run<T>(peer: Peer, context: ServerContext, call: AskedCall, work: Work<T>): Promise<T | InputRequiredResult>;
}

/** One serves all of a process's connections, since a retry may arrive on another than its call did. */
export function createAsker({ store }: { store: Store }): Asker {
  const rounds = lazy(async () => (await import('./rounds.js')).createRounds(store));
  return {
    serverOptions: { requestState: { verify: async (state, context) => (await rounds.get()).verify(state, context) } },
    run: async ({ usesRounds, capabilities }, context, call, work) => {
      const modes = isObject(capabilities) ? capabilities.elicitation : undefined;
      const mayOpenBrowser = !call.caller.remote;
      if (!isObject(modes)) return work({ mayOpenBrowser }, context.mcpReq.signal);

      const askOver = (channel: Channel): AskUser => ({ mayOpenBrowser, ...withinModes(channel, modes) });
      if (!usesRounds) return work(askOver(pushChannel(context)), context.mcpReq.signal);
      return (await rounds.get()).run(context, call, (channel, signal) => work(askOver(channel), signal));
    },
  };
}

/** A client that declares elicitation and names no mode has forms alone. */
function withinModes(channel: Channel, modes: Record<string, unknown>): Partial<Channel> {
  const hasUrls = modes.url !== undefined;
  const hasForms = modes.form !== undefined || !hasUrls;
  return {
    choose: hasForms ? channel.choose : undefined,
    elicit: async (params, key) =>
      (params.mode === 'url' ? hasUrls : hasForms) ? channel.elicit(params, key) : { action: 'cancel' },
  };
}

import { EVENTS, type GatewayEvent } from '../gateway/events/announce.js';
import { covers, hasRole } from '../identity/identity.js';
import type { Exchange } from '../surfaces/rest/endpoint.js';
import type { Send } from '../surfaces/rest/event-stream.js';
import { followRequests } from '../surfaces/rest/request-events.js';
import { callView, taskView } from '../surfaces/rest/views.js';

/** Sends the caller what they could also have asked for, as it happens in any process. Resolves to the way to stop. */
export async function followEvents(exchange: Exchange, send: Send): Promise<() => void> {
  const { runtime, caller } = exchange;
  const gap = (): void => send('gap', {});
  const onMessage = (event: GatewayEvent): void => {
    if (event.organization !== caller.organization) return;
    if (event.kind === 'call') relayCall(event, exchange, send);
    else if (event.user === caller.user) relayTask(event.id, exchange, send).catch(gap);
  };
  const stopListening = await followRequests(exchange, send);
  const leave = await exchange.audience.join(gap);
  const unsubscribe = await runtime.store.subscribe(EVENTS, { onMessage, onGap: gap });

  let apps = runtime.catalog.apps(caller);
  const stopWatching = runtime.catalog.onChange(() => {
    const before = apps;
    apps = runtime.catalog.apps(caller);
    if (apps.length !== before.length || apps.some((app, index) => app !== before[index])) send('apps_changed', {});
  });
  send('connected', {});
  return () => {
    stopListening();
    leave();
    unsubscribe();
    stopWatching();
  };
}

function relayCall(
  { kind: _kind, ...entry }: Extract<GatewayEvent, { kind: 'call' }>,
  { identity, caller }: Exchange,
  send: Send,
): void {
  const mayRead = hasRole(identity, entry.user === caller.user ? 'user' : 'admin');
  if (mayRead && covers(caller, entry.app)) send('call', callView(entry));
}

async function relayTask(id: string, { runtime, caller }: Exchange, send: Send): Promise<void> {
  const task = await runtime.gateway.tasks.get(caller, id);
  if (task !== undefined) send('notification', taskView(task));
}

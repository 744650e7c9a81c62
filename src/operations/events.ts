import type { GatewayEvent } from '../gateway/events/publish.js';
import { EVENTS } from '../gateway/events/publish.js';
import type { Task } from '../gateway/tasks/task.js';
import type { AuditEntry } from '../model/ports/audit-log.js';
import type { UserRequest } from '../model/user-request.js';
import { msUntilExpiry } from '../model/user-request.js';
import { hasAccess } from './access.js';
import { callback, NO_INPUT } from './input.js';
import type { OperationContext } from './operation.js';
import { defineOperation } from './operation.js';
import { requestShownTo } from './requests.js';

/** After a `gap`, events may have been lost. */
export type UserEvent =
  | { type: 'connected' | 'gap' | 'apps_changed' }
  | { type: 'call'; entry: AuditEntry }
  | { type: 'task_finished'; task: Task }
  | { type: 'request_changed' | 'request_expired'; request: UserRequest };

type Emit = (event: UserEvent) => void;

/** Starts emitting, and resolves to the function that stops. */
export type EventFeed = (emit: Emit) => Promise<() => void>;

export const followEvents = defineOperation({
  summary: 'Follow calls, approvals and finished tasks, as they happen in any process.',
  access: 'agent',
  input: NO_INPUT,
  output: callback<EventFeed>(),
  handler: async (_input, context) => (emit: Emit) => subscribe(emit, context),
});

/** Emits only what the caller could also have asked for. */
async function subscribe(emit: Emit, context: OperationContext): Promise<() => void> {
  const stops = [
    ...(hasAccess(context, 'user') ? [await followRequests(emit, context)] : []),
    await context.eventListeners.join(() => emit({ type: 'gap' })),
    await followCalls(emit, context),
    followApps(emit, context),
  ];
  emit({ type: 'connected' });
  return () => {
    for (const stop of stops) stop();
  };
}

function followCalls(emit: Emit, context: OperationContext): Promise<() => void> {
  const { store, gateway, caller, withinAppLimit } = context;
  const onGap = (): void => emit({ type: 'gap' });
  const onMessage = (event: GatewayEvent): void => {
    if (event.organization !== caller.organization) return;
    const isOwn = event.user === caller.user;
    if (event.kind === 'task') {
      if (isOwn)
        gateway.tasks.get(caller, event.id).then((task) => task && emit({ type: 'task_finished', task }), onGap);
    } else if (hasAccess(context, isOwn ? 'user' : 'admin')) {
      for (const { kind: _, ...entry } of withinAppLimit([event], ({ app }) => app)) emit({ type: 'call', entry });
    }
  };
  return store.subscribe(EVENTS, { onMessage, onGap });
}

function followApps(emit: Emit, { catalog, caller }: OperationContext): () => void {
  let apps = catalog.apps(caller);
  return catalog.onChange(() => {
    const before = apps;
    apps = catalog.apps(caller);
    if (apps.length !== before.length || apps.some((app, index) => app !== before[index]))
      emit({ type: 'apps_changed' });
  });
}

async function followRequests(emit: Emit, { policy, caller, withinAppLimit }: OperationContext): Promise<() => void> {
  const visible = (requests: UserRequest[]): UserRequest[] =>
    withinAppLimit(requests, ({ app }) => app.id).map((request) => requestShownTo(caller, request));

  // No process announces an expiry, since the process that opened the request may be gone by then.
  const expiries = new Map<string, NodeJS.Timeout>();
  const watchExpiry = (request: UserRequest): void => {
    clearTimeout(expiries.get(request.id));
    expiries.delete(request.id);
    if (request.status !== 'pending') return;
    const expire = (): void => {
      expiries.delete(request.id);
      emit({ type: 'request_expired', request });
    };
    expiries.set(request.id, setTimeout(expire, msUntilExpiry(request)).unref());
  };

  // A request that changes while the pending ones are being read may be out of date in that list.
  let changedDuringRead: Set<string> | undefined = new Set();
  const stopListening = policy.onRequest((changed, { organization, user }) => {
    if (organization !== caller.organization || user !== caller.user) return;
    for (const request of visible([changed])) {
      changedDuringRead?.add(request.id);
      watchExpiry(request);
      emit({ type: 'request_changed', request });
    }
  });
  const pending = await policy.pendingRequests(caller).catch(() => void emit({ type: 'gap' }));
  for (const request of visible(pending ?? [])) if (!changedDuringRead.has(request.id)) watchExpiry(request);
  changedDuringRead = undefined;
  return () => {
    stopListening();
    for (const timer of expiries.values()) clearTimeout(timer);
  };
}

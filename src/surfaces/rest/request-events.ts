import { covers, hasRole } from '../../identity/identity.js';
import type { UserRequest } from '../../model/user-request.js';
import { msUntilExpiry } from '../../model/user-request.js';
import type { Exchange } from './endpoint.js';
import type { Send } from './event-stream.js';
import { requestView } from './views.js';

/** Sends each of the user's requests as it is opened, settled or expires. Resolves to the way to stop. */
export async function followRequests({ runtime, identity, caller }: Exchange, send: Send): Promise<() => void> {
  if (!hasRole(identity, 'user')) return () => undefined;
  // No process announces an expiry: the one that opened the request may be gone by then.
  const expiries = new Map<string, NodeJS.Timeout>();
  const watch = (request: UserRequest): void => {
    clearTimeout(expiries.get(request.id));
    expiries.delete(request.id);
    if (request.status !== 'pending' || !covers(caller, request.app.id)) return;
    const expire = (): void => {
      expiries.delete(request.id);
      send('approval_resolved', { ...requestView(request, caller), status: 'expired' });
    };
    expiries.set(request.id, setTimeout(expire, msUntilExpiry(request)).unref());
  };

  let heard: Set<string> | undefined = new Set();
  const stopListening = runtime.policy.onRequest((request, { organization, user }) => {
    if (organization !== caller.organization || user !== caller.user || !covers(caller, request.app.id)) return;
    heard?.add(request.id);
    watch(request);
    send(request.status === 'pending' ? 'approval_request' : 'approval_resolved', requestView(request, caller));
  });
  const pending = await runtime.policy.pendingRequests(caller).catch(() => void send('gap', {}));
  for (const request of pending ?? []) if (!heard.has(request.id)) watch(request);
  heard = undefined;
  return () => {
    stopListening();
    for (const timer of expiries.values()) clearTimeout(timer);
  };
}

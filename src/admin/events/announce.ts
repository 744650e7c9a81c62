import type { Owner } from '../../model/caller.js';
import type { AuditEntry, Store, Topic } from '../../model/store.js';
import type { PolicyService } from '../../policy/index.js';

/** Something that happened in any process. A request or a task is only named: its owner's listeners look it up. */
export type GatewayEvent = (AuditEntry & { kind: 'call' }) | (Owner & { kind: 'request' | 'task'; id: string });

export const EVENTS: Topic<GatewayEvent> = { name: 'events' };

interface Happenings {
  store: Store;
  policy: Pick<PolicyService, 'onRequest'>;
  gateway: {
    onCall(listener: (entry: AuditEntry) => void): void;
    tasks: { onFinished(listener: (task: { id: string }, owner: Owner) => void): void };
  };
}

/** Tells every process of this one's calls, requests and finished tasks. */
export function announceEvents({ store, policy, gateway }: Happenings): void {
  gateway.onCall((entry) => store.publish(EVENTS, { ...entry, kind: 'call', argumentNames: undefined }));
  policy.onRequest(({ id }, owner) => store.publish(EVENTS, { ...owner, kind: 'request', id }));
  gateway.tasks.onFinished(({ id }, owner) => store.publish(EVENTS, { ...owner, kind: 'task', id }));
}

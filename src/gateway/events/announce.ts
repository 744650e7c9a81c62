import type { Owner } from '../../model/caller.js';
import type { AuditEntry, Store, Topic } from '../../model/ports/store.js';
import { EventGate } from './audience.js';

/** Something that happened in any process. A task is only named: its owner's listeners look it up. */
export type GatewayEvent = (AuditEntry & { kind: 'call' }) | (Owner & { kind: 'task'; id: string });

export const EVENTS: Topic<GatewayEvent> = { name: 'events' };

interface EventSources {
  store: Store;
  gateway: {
    onCall(listener: (entry: AuditEntry) => void): void;
    tasks: { onFinished(listener: (task: { id: string }, owner: Owner) => void): void };
  };
}

/** Tells every process of this one's calls and finished tasks, while any of them has a listener. */
export function announceEvents({ store, gateway }: EventSources): void {
  const gate = new EventGate<GatewayEvent>(store, (event) => store.publish(EVENTS, event));
  gateway.onCall((entry) => gate.submit({ ...entry, kind: 'call', argumentNames: undefined }));
  gateway.tasks.onFinished(({ id }, owner) => gate.submit({ ...owner, kind: 'task', id }));
}

import type { Owner } from '../../model/caller.js';
import type { AuditEntry } from '../../model/ports/audit-log.js';
import type { Store, Topic } from '../../model/ports/store.js';
import { EventGate } from './listeners.js';

/** An event from any gateway process. A task event carries only the id, and its owner's listeners load the task. */
export type GatewayEvent = (AuditEntry & { kind: 'call' }) | (Owner & { kind: 'task'; id: string });

export const EVENTS: Topic<GatewayEvent> = { name: 'events' };

interface EventSources {
  store: Store;
  gateway: {
    onCall(listener: (entry: AuditEntry) => void): void;
    tasks: { onFinished(listener: (task: { id: string }, owner: Owner) => void): void };
  };
}

/** Publishes this process's calls and finished tasks to all processes, as long as any of them has a listener. */
export function publishEvents({ store, gateway }: EventSources): void {
  const gate = new EventGate<GatewayEvent>(store, (event) => store.publish(EVENTS, event));
  gateway.onCall((entry) => gate.submit({ ...entry, kind: 'call', argumentNames: undefined }));
  gateway.tasks.onFinished(({ id }, owner) => gate.submit({ ...owner, kind: 'task', id }));
}

import { randomUUID } from 'node:crypto';
import type { InitializeRequestParams, RequestId } from '@modelcontextprotocol/server';
import { messageOf, toBridgeError } from '../../../model/errors.js';
import type { McpServices } from '../context.js';
import { Mailboxes } from '../mailboxes.js';
import type { Principal } from '../principal.js';
import type { McpService } from '../server.js';
import { LiveSession, SESSION_EVENTS, type SessionEvent, type SessionServices } from './session.js';
import { SessionRecords } from './session-records.js';

/** An idle session that is dropped from memory is taken up again from its record. */
const MAX_IN_MEMORY = 1000;

interface Entry {
  session: LiveSession;
  initialized: Promise<Response>;
  /** False where the home cannot be written: the session then lives in this process alone. */
  isStored: boolean;
}

/** Clients of the `initialize` era need a session for their name, elicitation and list changes. Any process serves any. */
export class Sessions {
  /** Least recently used first. */
  private readonly entries = new Map<string, Entry>();
  private readonly records: SessionRecords;
  private readonly services: SessionServices;
  private subscribed: Promise<() => void> | undefined;

  constructor(
    service: McpService,
    private readonly runtime: Pick<McpServices, 'store' | 'log'>,
  ) {
    const { store } = runtime;
    this.records = new SessionRecords(store);
    this.services = { service, store, mailboxes: new Mailboxes(store), process: randomUUID() };
  }

  async open(principal: Principal, requestId: RequestId, greeting: InitializeRequestParams): Promise<Response> {
    const id = randomUUID();
    let isStored = true;
    await this.records.create(principal, id, greeting).catch((thrown: unknown) => {
      const error = toBridgeError(thrown);
      if (error.code !== 'SERVICE_UNAVAILABLE' || error.retryable) throw error;
      this.runtime.log.warn(`An MCP session is known to this process alone. ${error.message}`);
      isStored = false;
    });
    return this.takeUp(new LiveSession(id, principal, this.services), requestId, greeting, isStored).initialized;
  }

  /** Undefined for a session that has ended, or is someone else's. */
  async find(principal: Principal, id: string): Promise<LiveSession | undefined> {
    let entry = this.entries.get(id);
    if (entry !== undefined && JSON.stringify(entry.session.principal) !== JSON.stringify(principal)) return undefined;
    if (entry?.isStored !== false) {
      const greeting = await this.records.use(principal, id);
      if (greeting === undefined) return undefined;
      entry = this.entries.get(id) ?? this.takeUp(new LiveSession(id, principal, this.services), 0, greeting, true);
    }
    this.entries.delete(id);
    this.entries.set(id, entry);
    await entry.initialized;
    return entry.session;
  }

  async end(session: LiveSession): Promise<void> {
    await this.records.delete(session.principal, session.id);
    session.tell({ ended: true });
    await this.drop(session);
  }

  async close(): Promise<void> {
    await Promise.all([...this.entries.values()].map(({ session }) => this.release(session)));
    (await this.subscribed)?.();
  }

  private takeUp(
    session: LiveSession,
    requestId: RequestId,
    greeting: InitializeRequestParams,
    isStored: boolean,
  ): Entry {
    if (this.entries.size >= MAX_IN_MEMORY) {
      const idle = [...this.entries.values()].find((entry) => !entry.session.isBusy);
      if (idle !== undefined) void this.release(idle.session);
    }
    this.subscribed ??= this.runtime.store.subscribe(SESSION_EVENTS, { onMessage: (event) => this.hear(event) });
    const entry = {
      session,
      isStored,
      initialized: this.subscribed.then(() => session.initialize(requestId, greeting)),
    };
    this.entries.set(session.id, entry);
    return entry;
  }

  private hear(event: SessionEvent): void {
    const session = this.entries.get(event.session)?.session;
    if (session === undefined || event.from === this.services.process) return;
    if ('ended' in event) void this.drop(session);
    else session.hear(event);
  }

  /** Subscriptions do not outlive their process. Ending the session is the only way to tell its client so. */
  private async release(session: LiveSession): Promise<void> {
    await this.drop(session);
    if (session.subscriptions.size > 0)
      await this.end(session).catch((error: unknown) => this.runtime.log.debug(messageOf(error)));
  }

  private async drop(session: LiveSession): Promise<void> {
    if (this.entries.get(session.id)?.session !== session) return;
    this.entries.delete(session.id);
    await session.close();
  }
}

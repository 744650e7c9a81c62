import type { Owner } from '../caller.js';
import type { AuditLog } from './audit-log.js';

/** A kind of stored record, declared once by the code that owns it. Values are plain JSON. */
export interface RecordKind<T> {
  /** Lower-case letters and hyphens. */
  name: string;
  /** Stored with each record. One from a newer version is refused by name and never overwritten. */
  version: number;
  /** Brings an older record up to date. Version 0 is a file that an older gateway wrote, with no version at all. */
  migrate?(stored: unknown, version: number): T;
}

export interface WriteOptions {
  /** From this moment, in epoch milliseconds, the record reads as absent and may be swept away. */
  expiresAt?: number;
  /** Writes even if a lock that the caller is under has been taken over. For an update that checks what it replaces. */
  unfenced?: boolean;
}

/** One owner's records of one kind. Ids are any text. */
export interface Records<T> {
  get(id: string): Promise<T | undefined>;
  /** Durable once it resolves. */
  put(id: string, value: T, options?: WriteOptions): Promise<void>;
  /**
   * Atomic across processes. Returning undefined deletes; returning the same value writes nothing. If another process
   * gets in first, `change` runs again on the newer value, and only its last run counts.
   */
  update(id: string, change: (current: T | undefined) => T | undefined, options?: WriteOptions): Promise<T | undefined>;
  /** Resolves to whether there was such a record. */
  delete(id: string): Promise<boolean>;
  list(): Promise<{ id: string; value: T }[]>;
}

/** A kind of message, declared once by the code that owns it. Messages are plain JSON, and hold no secret. */
export interface Topic<T> {
  /** Lower-case letters and hyphens. */
  name: string;
  /** Never set. It exists only to carry the message type. */
  message?: T;
}

export interface Subscriber<T> {
  onMessage(message: T): void;
  /** Messages may have been missed, so the subscriber should reload the state that they report on. */
  onGap?(): void;
}

/** A sliding window in which hits are counted. */
export interface RateWindow {
  /** Any text. */
  key: string;
  windowMs: number;
}

/** `used` counts the hits in the window, this one included if it was allowed. */
export type HitOutcome = { allowed: true; used: number } | { allowed: false; used: number; retryAfterMs: number };

/** Persistent state, in the home folder or in PostgreSQL. Several processes may share it. */
export interface Store {
  records<T>(kind: RecordKind<T>, owner: Owner): Records<T>;
  /**
   * A mutex across processes. It is a lease: once its holder has died or frozen, it is taken over within seconds. From
   * then on, the record writes of the old holder's `work` are refused.
   */
  withLock<T>(name: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T>;
  /** Takes a lock that guards nothing, and only shows that this process is alive. Resolves to its release function. */
  hold(name: string): Promise<() => Promise<void>>;
  /** Whether a live process holds the lock. An outage of the store does not make a holder count as dead. */
  isHeld(name: string): Promise<boolean>;
  audit: AuditLog;
  /**
   * Delivers in order, on a best-effort basis, also within this process. A message over 7,000 bytes reaches other
   * processes only as an `onGap` call.
   */
  publish<T>(topic: Topic<T>, message: T): void;
  /**
   * Resolves to an unsubscribe function once the subscription is active. Never rejects: `onGap` is called after an
   * outage.
   */
  subscribe<T>(topic: Topic<T>, subscriber: Subscriber<T>): Promise<() => void>;
  /** Counts one hit, atomically across processes, unless the window holds `limit` already. */
  hit(window: RateWindow, limit: number): Promise<HitOutcome>;
  /** The hits in the window now. */
  usage(window: RateWindow): Promise<number>;
  /** Rejects, naming the cause, while the store cannot be used. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

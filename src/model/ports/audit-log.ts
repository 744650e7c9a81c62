import type { Surface } from '../app.js';
import type { Owner } from '../caller.js';
import type { ErrorCode } from '../errors.js';

export interface AuditEntry extends Owner {
  id: string;
  /** The call that made this one. */
  parentId?: string;
  /** ISO 8601. */
  time: string;
  client: string;
  surface: Surface;
  app?: string;
  tool: string;
  /** Values are never logged: any of them may be a secret. */
  argumentNames?: string[];
  outcome: 'ok' | ErrorCode;
  durationMs: number;
}

export interface AuditQuery {
  organization?: string;
  user?: string;
  app?: string;
  id?: string;
  limit: number;
}

export interface AuditLog {
  /** Buffered for a moment. Closing the store flushes. */
  append(entry: AuditEntry): void;
  /** The latest matching entries, oldest first. */
  read(query: AuditQuery): Promise<AuditEntry[]>;
}

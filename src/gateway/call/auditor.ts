import type { CatalogTool } from '../../catalog/types.js';
import { cancelled, toBridgeError } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { AuditEntry } from '../../model/ports/audit-log.js';
import type { Reply } from '../../model/result.js';
import type { CallRequest, GatewayServices } from '../types.js';
import { errorFor } from './remote-errors.js';

const MAX_LOGGED_LENGTH = 200;
const MAX_LOGGED_ARGUMENTS = 50;

export interface AuditedCall {
  id: string;
  request: CallRequest;
  /** Set once the name has been resolved. A call of an unknown tool is logged too. */
  target?: CatalogTool;
}

/** Writes one entry of the audit log for each call, however it ends. */
export class Auditor {
  private readonly listeners: ((entry: AuditEntry) => void)[] = [];

  constructor(private readonly services: Pick<GatewayServices, 'store' | 'home' | 'config' | 'log'>) {}

  /** Logs a failure with its real code, then rethrows it in the form that the caller is allowed to see. */
  async run(call: AuditedCall, work: () => Promise<Reply>): Promise<Reply> {
    const { id, request } = call;
    const startedAt = performance.now();
    let outcome: AuditEntry['outcome'] = 'ok';
    try {
      const reply = await work();
      if (reply.isError) outcome = 'EXECUTION_ERROR';
      return reply;
    } catch (thrown) {
      const error = request.signal.aborted ? cancelled() : thrown;
      outcome = toBridgeError(error).code;
      throw errorFor(this.services, { id, context: request, installed: call.target?.installed }, error);
    } finally {
      const entry = entryOf(call, outcome, performance.now() - startedAt);
      this.services.store.audit.append(entry);
      for (const listener of this.listeners) listener(entry);
    }
  }

  onEntry(listener: (entry: AuditEntry) => void): void {
    this.listeners.push(listener);
  }
}

function entryOf({ id, request, target }: AuditedCall, outcome: AuditEntry['outcome'], elapsedMs: number): AuditEntry {
  const { organization, user, client } = request.caller;
  const names = isObject(request.arguments) ? Object.keys(request.arguments) : undefined;
  return {
    id,
    parentId: request.parent?.id,
    time: new Date().toISOString(),
    organization,
    user,
    client,
    surface: request.surface,
    app: target?.installed.app.id,
    tool: target?.tool.name ?? request.name.slice(0, MAX_LOGGED_LENGTH),
    argumentNames: names?.slice(0, MAX_LOGGED_ARGUMENTS).map((name) => name.slice(0, MAX_LOGGED_LENGTH)),
    outcome,
    durationMs: Math.round(elapsedMs * 100) / 100,
  };
}

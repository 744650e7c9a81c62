import * as z from 'zod';
import { keptSince } from '../gateway/audit-retention.js';
import { ERROR_CODES } from '../model/errors.js';
import type { AuditEntry } from '../model/ports/audit-log.js';
import { hasAccess } from './access.js';
import { assertKnownId } from './context.js';
import { wholeNumber } from './input.js';
import { defineOperation } from './operation.js';
import { ISO_TIME, STRINGS } from './schemas.js';

export const AUDIT_ENTRY = z.object({
  id: z.string(),
  parentId: z.string().optional().describe('The call that made this one.'),
  time: ISO_TIME,
  organization: z.string(),
  user: z.string(),
  client: z.string(),
  surface: z.enum(['mcp', 'cli', 'rest', 'library']),
  app: z.string().optional(),
  tool: z.string(),
  argumentNames: STRINGS.optional(),
  outcome: z
    .enum(['ok', 'unfinished', ...ERROR_CODES])
    .describe('`unfinished`: it was sent, and is either still running or its gateway was killed.'),
  durationMs: z.number(),
}) satisfies z.ZodType<AuditEntry>;

export const readAuditLog = defineOperation({
  summary: "Get the latest calls, oldest first: a user's own, or for an admin the organisation's.",
  access: 'user',
  input: z.strictObject({
    app_id: z.string().optional(),
    call_id: z.string().optional(),
    user: z.string().optional(),
    limit: wholeNumber(100, 1, 5000),
  }),
  output: z.array(AUDIT_ENTRY),
  outsideAppLimit: () => [],
  async handler({ app_id, call_id: id, user: wanted, limit }, context) {
    const { store, caller } = context;
    const user = hasAccess(context, 'admin') ? wanted : caller.user;
    if (wanted !== undefined && wanted !== user) return [];
    // A limited key's apps are read one by one: narrowing afterwards would give fewer entries than were asked for.
    const apps = app_id === undefined ? (caller.apps ?? [undefined]) : [app_id];
    const query = { organization: caller.organization, user, id, limit, since: keptSince(context.config()) };
    const found = await Promise.all(apps.map((app) => store.audit.read({ ...query, app })));
    const entries = found.flat().sort((left, right) => Date.parse(left.time) - Date.parse(right.time));
    return entries.slice(-limit);
  },
});

export const readGatewayAuditLog = defineOperation({
  summary: 'Get the latest calls of every organisation, oldest first.',
  access: 'operator',
  input: z.strictObject({ app_id: z.string().optional(), limit: z.number().min(1) }),
  output: z.array(AUDIT_ENTRY),
  async handler({ app_id, limit }, context) {
    const entries = await context.store.audit.read({ app: app_id, limit, since: keptSince(context.config()) });
    if (app_id !== undefined && entries.length === 0) await assertKnownId(app_id, context);
    return entries;
  },
});

import * as z from 'zod';
import type { ToolDefinition } from '../../../gateway/types.js';
import { covers, hasRole } from '../../../identity/identity.js';
import { followEvents } from '../../../operations/events.js';
import { isOperator } from '../access.js';
import { type Endpoint, type Exchange, endpoint } from '../endpoint.js';
import { eventStream } from '../event-stream.js';
import { count } from '../input.js';
import { callView } from '../views.js';

const AUDIT_QUERY = z.strictObject({
  app_id: z.string().optional(),
  call_id: z.string().optional(),
  user: z.string().optional(),
  limit: count(100, 1, 5000),
});

export const OVERSIGHT: Endpoint[] = [
  endpoint('GET /api/me', {
    id: 'get_identity',
    access: 'agent',
    summary: 'Say who the credential stands for.',
    handle: async ({ identity }) => {
      const { organization, user, role, apps } = identity;
      return { organization, user, role, apps, operator: isOperator(identity) };
    },
  }),
  endpoint('GET /api/audit', {
    id: 'read_audit_log',
    access: 'user',
    summary: "Get the latest calls, oldest first: a user's own, or for an admin the organisation's.",
    input: AUDIT_QUERY,
    handle: readAudit,
  }),
  endpoint('GET /api/events', {
    id: 'stream_events',
    access: 'agent',
    summary: 'Stream calls, approvals and finished tasks, as server-sent events.',
    media: 'events',
    handle: async (exchange) =>
      eventStream([exchange.request.signal, exchange.closing], (send) => followEvents(exchange, send)),
  }),
  endpoint('GET /api/context', {
    id: 'measure_context',
    access: 'agent',
    summary: "Measure the tool list that the user's MCP clients are shown.",
    handle: async (exchange) => measureContext(exchange),
  }),
];

async function readAudit(
  { runtime, identity, caller }: Exchange,
  { app_id, call_id: id, user: wanted, limit }: z.output<typeof AUDIT_QUERY>,
): Promise<object[]> {
  const user = hasRole(identity, 'admin') ? wanted : caller.user;
  if (wanted !== undefined && wanted !== user) return [];
  const apps = app_id === undefined ? (caller.apps ?? [undefined]) : covers(caller, app_id) ? [app_id] : [];
  const { organization } = caller;
  const found = await Promise.all(apps.map((app) => runtime.store.readAudit({ organization, user, app, id, limit })));
  const entries = found.flat().sort((left, right) => Date.parse(left.time) - Date.parse(right.time));
  return entries.slice(-limit).map(callView);
}

function measureContext({ runtime: { gateway, config }, caller }: Exchange): object {
  const viewer = { caller, surface: 'mcp' } as const;
  const view = gateway.view(viewer);
  const { mode, tools: listed } = gateway.list(viewer);
  const fixed = new Map(listed.map((definition) => [definition.name, definition]));
  const apps = view.apps().map((app) => {
    const callable = view.tools(app).filter(({ unavailable }) => unavailable === undefined);
    const shown = callable.filter(({ publishedName }) => fixed.delete(publishedName));
    const size = sizeOf(callable.map((entry) => gateway.define(entry)));
    return { app_id: app.installed.app.id, ...size, listed: shown.length > 0 };
  });
  return { mode, limit: config().directLimit, listed: sizeOf(listed), fixed: sizeOf([...fixed.values()]), apps };
}

function sizeOf(tools: ToolDefinition[]): { tools: number; bytes: number } {
  return { tools: tools.length, bytes: tools.length === 0 ? 0 : Buffer.byteLength(JSON.stringify(tools)) };
}

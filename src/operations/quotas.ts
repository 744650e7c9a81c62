import * as z from 'zod';
import { appIdOf } from '../surfaces/rest/access.js';
import { type Endpoint, type Exchange, endpoint } from '../surfaces/rest/endpoint.js';

export const QUOTAS: Endpoint[] = [
  endpoint('GET /api/apps/{app_id}/quota', {
    id: 'get_quota',
    access: 'agent',
    summary: "Get an app's limit of calls a minute, and how much of it the user has used.",
    handle: async (exchange) => usage(exchange, await appIdOf(exchange)),
  }),
  endpoint('PUT /api/apps/{app_id}/quota', {
    id: 'set_quota',
    access: 'admin',
    summary: "Limit each user's calls of an app, throughout the organisation.",
    input: z.strictObject({ rpm: z.int().min(1).max(1_000_000).describe('Calls a minute.') }),
    handle: (exchange, { rpm }) => set(exchange, rpm),
  }),
  endpoint('DELETE /api/apps/{app_id}/quota', {
    id: 'reset_quota',
    access: 'admin',
    summary: 'Go back to the default: 600 a minute for remote users, and no limit for the local one.',
    handle: (exchange) => set(exchange, undefined),
  }),
];

async function set(exchange: Exchange, rpm: number | undefined): Promise<object> {
  const id = await appIdOf(exchange);
  await exchange.runtime.quotas.set(exchange.caller.organization, id, rpm);
  return usage(exchange, id);
}

async function usage({ runtime, caller }: Exchange, appId: string): Promise<object> {
  const { limit, isCustom, used } = await runtime.quotas.of(caller, appId);
  const remaining = limit === undefined ? null : Math.max(0, limit - used);
  return { app_id: appId, rpm: limit ?? null, custom: isCustom, used, remaining };
}

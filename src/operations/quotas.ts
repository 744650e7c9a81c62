import * as z from 'zod';
import { APP_INPUT } from './input.js';
import type { OperationContext } from './operation.js';
import { defineOperation } from './operation.js';

const QUOTA = z.object({
  app_id: z.string(),
  rpm: z.number().nullable().describe('Calls a minute. Null when there is no limit.'),
  custom: z.boolean().describe('Whether an admin set it.'),
  used: z.number(),
  remaining: z.number().nullable(),
});

export const getQuota = defineOperation({
  summary: "Get an app's limit of calls a minute, and how much of it the user has used.",
  access: 'agent',
  input: APP_INPUT,
  output: QUOTA,
  handler: async ({ app_id }, context) => usageOf((await context.getApp(app_id)).installed.app.id, context),
});

export const setQuota = defineOperation({
  summary: "Limit each user's calls of an app, throughout the organisation.",
  access: 'admin',
  input: APP_INPUT.extend({ rpm: z.int().min(1).max(1_000_000).describe('Calls a minute.') }),
  output: QUOTA,
  handler: ({ app_id, rpm }, context) => changeQuota(app_id, rpm, context),
});

export const resetQuota = defineOperation({
  summary: 'Go back to the default: 600 a minute for remote users, and no limit for the local one.',
  access: 'admin',
  input: APP_INPUT,
  output: QUOTA,
  handler: ({ app_id }, context) => changeQuota(app_id, undefined, context),
});

async function changeQuota(
  appId: string,
  rpm: number | undefined,
  context: OperationContext,
): Promise<z.output<typeof QUOTA>> {
  const { id } = (await context.getApp(appId)).installed.app;
  await context.quotas.set(context.caller.organization, id, rpm);
  return usageOf(id, context);
}

async function usageOf(appId: string, { quotas, caller }: OperationContext): Promise<z.output<typeof QUOTA>> {
  const { limit, isCustom, used } = await quotas.of(caller, appId);
  const remaining = limit === undefined ? null : Math.max(0, limit - used);
  return { app_id: appId, rpm: limit ?? null, custom: isCustom, used, remaining };
}

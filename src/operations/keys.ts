import * as z from 'zod';
import { accessToken } from '../identity/gateway-tokens.js';
import type { ApiKey } from '../identity/keys.js';
import { createKey, deleteKey, listKeys } from '../identity/keys.js';
import { ROLES } from '../model/caller.js';
import { hasAccess } from './access.js';
import { NO_INPUT } from './input.js';
import { defineOperation } from './operation.js';
import { ISO_TIME, STRINGS } from './schemas.js';

const MEMBER = z.strictObject({
  organization: z.string(),
  user: z.string(),
  role: z.enum(ROLES),
  apps: STRINGS.optional().describe('The only apps that the credential may use.'),
});
const NEW_KEY = MEMBER.extend({ name: z.string().optional() });
const API_KEY = NEW_KEY.extend({ id: z.string(), createdAt: ISO_TIME }) satisfies z.ZodType<ApiKey>;

export const getIdentity = defineOperation({
  summary: 'Say who the credential stands for.',
  access: 'agent',
  input: NO_INPUT,
  output: z.object({ ...MEMBER.shape, operator: z.boolean() }),
  async handler(_input, context) {
    const { organization, user, apps } = context.caller;
    return { organization, user, role: context.role, apps, operator: hasAccess(context, 'operator') };
  },
});

export const createApiKey = defineOperation({
  summary: 'Make a key for a remote user. The key itself is given only this once.',
  access: 'operator',
  input: NEW_KEY,
  output: z.object({ key: z.string(), record: API_KEY }),
  handler: (input, { store }) => createKey(store, input),
});

export const listApiKeys = defineOperation({
  summary: 'List the keys, without their secrets, oldest first.',
  access: 'operator',
  input: NO_INPUT,
  output: z.array(API_KEY),
  handler: (_input, { store }) => listKeys(store),
});

export const deleteApiKey = defineOperation({
  summary: 'Revoke a key at once, in every process.',
  access: 'operator',
  input: z.strictObject({ id_or_key: z.string() }),
  output: z.object({ id: z.string() }),
  handler: async ({ id_or_key }, { store }) => ({ id: await deleteKey(store, id_or_key) }),
});

export const getAccessToken = defineOperation({
  summary: "Get one of the gateway's own two bearer tokens.",
  access: 'operator',
  input: z.strictObject({ role: z.enum(['agent', 'admin']) }),
  output: z.object({ token: z.string() }),
  handler: async ({ role }, context) => ({ token: await accessToken(role, context) }),
});

import * as z from 'zod';
import { connectionOf } from '../credentials/record.js';
import { toEnvName } from '../credentials/secret-specs.js';
import { BridgeError } from '../model/errors.js';
import { credentialTarget } from './connections.js';
import { ACCOUNT_INPUT, callback } from './input.js';
import type { OperationContext } from './operation.js';
import { defineOperation } from './operation.js';
import { STRINGS } from './schemas.js';

/** A name is stored and shown as it is, so it must not be a value that was given in its place. */
const SECRET_NAME = /^[^=]{1,128}$/;

const SECRET_INPUT = ACCOUNT_INPUT.extend({ key: z.string().optional().describe("The app's one key when left out.") });

export const listSecrets = defineOperation({
  summary: "List the names of the user's secrets for an app. No route returns a value.",
  access: 'user',
  input: ACCOUNT_INPUT,
  output: z.object({ app_id: z.string(), keys: STRINGS }),
  handler: async (input, context) => ({ app_id: input.app_id, keys: await storedNames(input, context) }),
});

export const checkSecret = defineOperation({
  summary: 'Say whether a secret is stored.',
  access: 'user',
  input: ACCOUNT_INPUT.extend({ key: z.string() }),
  output: z.object({ app_id: z.string(), key: z.string(), exists: z.boolean() }),
  async handler({ key, ...account }, context) {
    const names = await storedNames(account, context);
    return { app_id: account.app_id, key, exists: names.some((name) => toEnvName(name) === toEnvName(key)) };
  },
});

export const setSecret = defineOperation({
  summary: 'Store a secret, encrypted.',
  access: 'user',
  input: SECRET_INPUT.extend({
    // A prompt is shown only once the name and the app have been checked.
    value: z.union([z.string(), callback<() => Promise<string>>()]),
  }),
  output: z.object({
    app_id: z.string(),
    key: z.string(),
    warning: z.string().optional().describe('Why the value will not be used as things stand.'),
  }),
  async handler({ key, value, ...account }, context) {
    if (key !== undefined && !SECRET_NAME.test(key)) {
      const message = context.wording({
        cli: 'Give only the name here. The value comes from the prompt or from stdin.',
        http: 'Give only the name of the secret in the path, and its value in the body.',
      });
      throw new BridgeError('INVALID_PARAMS', message);
    }
    const target = await credentialTarget(account, context);
    const text = typeof value === 'string' ? value : await value();
    const { name, warning } = await context.credentials.setSecret(target, key, text);
    return { app_id: target.installed.app.id, key: name, warning };
  },
});

export const deleteSecret = defineOperation({
  summary: 'Delete a secret.',
  access: 'user',
  input: SECRET_INPUT,
  output: z.object({ app_id: z.string(), key: z.string().optional(), deleted: z.literal(true) }),
  async handler({ key, ...account }, context) {
    const target = await credentialTarget(account, context);
    const { id } = target.installed.app;
    if (await context.credentials.deleteSecret(target, key)) return { app_id: id, key, deleted: true as const };
    const message = context.wording({
      cli: `${id} has no such secret. \`aai-bridge secret list\` shows what is stored.`,
      http: 'You have no such secret for this app. …/secrets lists what is stored.',
    });
    throw new BridgeError('NOT_FOUND', message);
  },
});

async function storedNames(account: z.output<typeof ACCOUNT_INPUT>, context: OperationContext): Promise<string[]> {
  const target = await credentialTarget(account, context);
  const wanted = connectionOf(target);
  const [stored] = await context.credentials.list(target.owner, target.installed.app.id);
  if (stored?.problem !== undefined) throw new BridgeError('SERVICE_UNAVAILABLE', stored.problem, { retryable: false });
  return (stored?.secrets ?? []).filter(({ connection = wanted }) => connection === wanted).map(({ name }) => name);
}

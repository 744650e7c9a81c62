import * as z from 'zod';
import { upperName } from '../credentials/slots.js';
import { connectionOf } from '../credentials/wallet.js';
import { BridgeError } from '../model/errors.js';
import type { CredentialTarget } from '../model/ports/credentials.js';
import { appOf } from '../surfaces/rest/access.js';
import { type Endpoint, type Exchange, endpoint } from '../surfaces/rest/endpoint.js';
import { connectionField } from '../surfaces/rest/input.js';
import { noteUser } from './app-users.js';

const ACCOUNT = z.strictObject({ connection: connectionField() });

export const SECRETS: Endpoint[] = [
  endpoint('GET /api/apps/{app_id}/secrets', {
    id: 'list_secrets',
    access: 'user',
    summary: "List the names of the user's secrets for an app. No route returns a value.",
    input: ACCOUNT,
    handle: async (exchange, { connection }) => ({
      app_id: exchange.path.app_id,
      keys: await keysOf(exchange, connection),
    }),
  }),
  endpoint('GET /api/apps/{app_id}/secrets/{key}', {
    id: 'check_secret',
    access: 'user',
    summary: 'Say whether a secret is stored.',
    input: ACCOUNT,
    async handle(exchange, { connection }) {
      const { app_id, key = '' } = exchange.path;
      const keys = await keysOf(exchange, connection);
      return { app_id, key, exists: keys.some((name) => upperName(name) === upperName(key)) };
    },
  }),
  endpoint('PUT /api/apps/{app_id}/secrets/{key}', {
    id: 'set_secret',
    access: 'user',
    summary: 'Store a secret, encrypted.',
    input: ACCOUNT.extend({ value: z.string().max(65_536) }),
    async handle(exchange, { connection, value }) {
      const { runtime, caller, path } = exchange;
      const { app_id = '', key = '' } = path;
      if (!/^[^=]{1,128}$/.test(key)) {
        throw new BridgeError(
          'INVALID_PARAMS',
          'Give only the name of the secret in the path, and its value in the body.',
        );
      }
      const target = await targetOf(exchange, connection);
      await noteUser(runtime.store, caller, app_id);
      const { name, warning } = await runtime.credentials.setSecret(target, key, value);
      return { app_id, key: name, warning };
    },
  }),
  endpoint('DELETE /api/apps/{app_id}/secrets/{key}', {
    id: 'delete_secret',
    access: 'user',
    summary: 'Delete a secret.',
    input: ACCOUNT,
    async handle(exchange, { connection }) {
      const { app_id, key } = exchange.path;
      const deleted = await exchange.runtime.credentials.deleteSecret(await targetOf(exchange, connection), key);
      if (deleted) return { app_id, key, deleted };
      throw new BridgeError('NOT_FOUND', 'You have no such secret for this app. …/secrets lists what is stored.');
    },
  }),
];

export async function targetOf(exchange: Exchange, connection: string | undefined): Promise<CredentialTarget> {
  return { installed: (await appOf(exchange)).installed, owner: exchange.caller, connection };
}

async function keysOf(exchange: Exchange, connection: string | undefined): Promise<string[]> {
  const target = await targetOf(exchange, connection);
  const account = connectionOf(target);
  const [stored] = await exchange.runtime.credentials.list(target.owner, target.installed.app.id);
  if (stored?.problem !== undefined) throw new BridgeError('SERVICE_UNAVAILABLE', stored.problem, { retryable: false });
  return (stored?.secrets ?? []).filter((secret) => (secret.connection ?? account) === account).map(({ name }) => name);
}

import * as z from 'zod';
import { signInLink } from '../../../config/public-url.js';
import type { StoredCredentials } from '../../../credentials/index.js';
import { VARIABLES } from '../../../credentials/needs.js';
import { connectionOf } from '../../../credentials/wallet.js';
import { covers } from '../../../identity/identity.js';
import { BridgeError, messageOf } from '../../../model/errors.js';
import type { CredentialTarget, SignInNeed } from '../../../model/ports/credentials.js';
import { noteUser } from '../../../operations/app-users.js';
import { targetOf } from '../../../operations/secrets.js';
import { appIdOf } from '../access.js';
import { type Endpoint, type Exchange, endpoint } from '../endpoint.js';
import { snakeCased } from '../envelope.js';
import { connectionField } from '../input.js';

const SIGN_IN = z.strictObject({
  connection: connectionField(),
  scheme: z.string().optional().describe('The step to take. The first of GET …/sign-in when left out.'),
  values: z.record(z.string(), z.string().max(65_536)).optional().describe("By the names of the step's fields."),
  device: z.boolean().default(false).describe('Sign in by a code, not by a redirect.'),
});

export const CONNECTIONS: Endpoint[] = [
  endpoint('GET /api/connections', {
    id: 'list_all_connections',
    access: 'user',
    summary: "List the user's connections and the names of their secrets, by app.",
    handle: async ({ runtime, caller }) =>
      (await runtime.credentials.list(caller)).filter(({ app }) => covers(caller, app)).map(storedView),
  }),
  endpoint('GET /api/apps/{app_id}/connections', {
    id: 'list_connections',
    access: 'user',
    summary: "List the user's connections to one app.",
    async handle(exchange) {
      const app = await appIdOf(exchange);
      const [stored] = await exchange.runtime.credentials.list(exchange.caller, app);
      return storedView(stored ?? { app, connections: [], secrets: [] });
    },
  }),
  endpoint('DELETE /api/apps/{app_id}/connections/{connection}', {
    id: 'delete_connection',
    access: 'user',
    summary: "Delete a connection's keys and tokens.",
    async handle({ runtime, caller, path: { app_id = '', connection = '' } }) {
      const deleted =
        covers(caller, app_id) && (await runtime.credentials.deleteConnection(caller, app_id, connection));
      if (deleted) return { app_id, connection, deleted };
      throw new BridgeError('NOT_FOUND', 'You have no such connection. GET /api/connections lists them.');
    },
  }),
  endpoint('GET /api/apps/{app_id}/sign-in', {
    id: 'describe_sign_in',
    access: 'user',
    summary: 'Say what a call still needs, and the steps of signing in afresh.',
    input: SIGN_IN.pick({ connection: true, scheme: true }),
    async handle(exchange, { connection, scheme }) {
      const { credentials } = exchange.runtime;
      const target = await targetOf(exchange, connection);
      const steps = await credentials.loginNeeds(target, scheme);
      const missing = (await credentials.need(target)) ?? null;
      return snakeCased({ appId: target.installed.app.id, connection: connectionOf(target), missing, steps });
    },
  }),
  endpoint('POST /api/apps/{app_id}/sign-in', {
    id: 'sign_in',
    access: 'user',
    summary: 'Take one step of signing in: store its values, or get the address to send the user to.',
    input: SIGN_IN,
    async handle(exchange, { connection, scheme, values, device }) {
      const { credentials, store } = exchange.runtime;
      const target = await targetOf(exchange, connection);
      const { id } = target.installed.app;
      const steps = await credentials.loginNeeds(target, scheme === VARIABLES ? undefined : scheme);
      const step = steps.find((candidate) => scheme === undefined || candidate.scheme === scheme);
      if (step === undefined) throw new BridgeError('INVALID_REQUEST', `${id} needs no such sign-in. Call its tools.`);
      await noteUser(store, exchange.caller, id);
      const need: SignInNeed = device && step.method === 'browser' ? { ...step, method: 'device' } : step;
      const outcome = await start(exchange, target, need, values);
      return { app_id: id, connection: connectionOf(target), ...outcome, warning: need.warning };
    },
  }),
];

async function start(
  { runtime: { credentials, config, log }, caller }: Exchange,
  target: CredentialTarget,
  need: SignInNeed,
  values: Record<string, string> | undefined,
): Promise<object> {
  if (need.method === 'browser' && caller.remote) {
    // The gateway's page makes sure that the browser which comes back from the provider is this user's.
    const url = signInLink(config(), { app: target.installed.app.id, connection: target.connection });
    if (url !== undefined) return { done: false, url };
    const message =
      'A sign-in by browser needs "server.publicUrl" in config.json. Ask the operator, or send "device": true.';
    throw new BridgeError('NOT_IMPLEMENTED', message);
  }
  const { url, userCode, finished } = await credentials.signIn(target, need, { values });
  if (url === undefined) await finished;
  else finished.catch((error: unknown) => log.info(`A sign-in did not finish: ${messageOf(error)}`));
  return { done: url === undefined, url, user_code: userCode };
}

function storedView({ app, ...stored }: StoredCredentials): object {
  return { app_id: app, ...stored };
}

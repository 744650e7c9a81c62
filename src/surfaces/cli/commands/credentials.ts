import type { Command } from 'commander';
import { connectionOf, DEFAULT_CONNECTION } from '../../../credentials/wallet.js';
import { LOCAL_OWNER, localCaller } from '../../../model/caller.js';
import { BridgeError, messageOf } from '../../../model/errors.js';
import { type Cli, withExamples } from '../cli.js';
import { type AccountOptions, credentialTarget, withAccountOptions } from '../credential-target.js';
import { note, plain, print, printJson } from '../output.js';
import { registerSecret } from './secret.js';

interface LoginOptions extends AccountOptions {
  scheme?: string;
  device?: boolean;
}

interface LogoutOptions extends AccountOptions {
  all?: boolean;
}

export function registerCredentials(program: Command, cli: Cli): void {
  const loginCommand = program
    .command('login')
    .description('sign in to an app')
    .argument('<app>', 'the app id')
    .option('--device', 'sign in by a code that you enter on another device')
    .option('--scheme <name>', "which of the app's ways to sign in");
  withExamples(withAccountOptions(loginCommand), 'login github', 'login github --connection work').action(
    (app: string, options: LoginOptions) => login(cli, app, options),
  );

  const logoutCommand = program
    .command('logout')
    .description("delete an account's keys and tokens")
    .argument('<app>', 'the app id')
    .option('--all', 'delete every account and secret of the app');
  withExamples(withAccountOptions(logoutCommand), 'logout github', 'logout github --all').action(
    (app: string, options: LogoutOptions) => logout(cli, app, options),
  );
  registerSecret(program, cli);
}

async function login(cli: Cli, appId: string, options: LoginOptions): Promise<void> {
  const runtime = await cli.open(options);
  const target = await credentialTarget(runtime, appId, options);
  const { id } = target.installed.app;
  const needs = await runtime.credentials.loginNeeds(target, options.scheme);
  if (options.device && !needs.some(({ method }) => method === 'browser' || method === 'device')) {
    throw new BridgeError('INVALID_PARAMS', `${id} has no sign-in at a provider. Leave out --device.`);
  }
  const chosen = needs.map((need) =>
    options.device && need.method === 'browser' ? { ...need, method: 'device' as const } : need,
  );
  const { signInOnTerminal } = await import('../sign-in-dialog.js');
  await signInOnTerminal(runtime, target, chosen, cli.signal);
  // Listing a local server would run its command, and signing in is no consent to that.
  if (needs.length > 0 && target.installed.app.upstreams?.every(({ server }) => server.transport !== 'stdio')) {
    await runtime.listServers(target.installed).catch((error: unknown) => note(plain(messageOf(error))));
  }
  const connection = connectionOf(target);
  if (options.json) printJson({ app: id, connection, signedIn: needs.length > 0 });
  else print(needs.length > 0 ? `Signed in to ${accountName(id, connection)}.` : `${plain(id)} needs no sign-in.`);
  for (const warning of new Set(needs.flatMap((need) => need.warning ?? []))) note(warning);
}

async function logout(cli: Cli, appId: string, options: LogoutOptions): Promise<void> {
  if (options.all && options.connection !== undefined) {
    throw new BridgeError('INVALID_PARAMS', '--all deletes every account. Give either it or --connection.');
  }
  const runtime = await cli.open(options);
  const { credentials, catalog } = runtime;
  const [before] = await credentials.list(LOCAL_OWNER, appId);
  // What an app that is gone has left behind can still be deleted.
  const isLeftOver = before !== undefined && catalog.findApp(appId, localCaller('cli')) === undefined;
  const target = isLeftOver ? undefined : await credentialTarget(runtime, appId, options);
  const id = target?.installed.app.id ?? appId;
  const connection = target === undefined ? (options.connection ?? DEFAULT_CONNECTION) : connectionOf(target);
  const deleted = await credentials.deleteConnection(LOCAL_OWNER, id, options.all ? undefined : connection);
  const remaining = (await credentials.list(LOCAL_OWNER, id)).flatMap(({ connections }) =>
    connections.map(({ name }) => name),
  );
  if (options.json) return printJson({ app: id, deleted, remaining });
  const account = options.all ? plain(id) : accountName(id, connection);
  print(deleted ? `Signed out of ${account}.` : `Nothing was stored for ${account}.`);
  if (remaining.length > 0) print(`Still signed in as ${remaining.join(', ')}. Add --connection NAME, or --all.`);
}

function accountName(appId: string, connection: string): string {
  return plain(connection === DEFAULT_CONNECTION ? appId : `${appId} (${connection})`);
}

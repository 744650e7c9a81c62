import type { Command } from 'commander';
import type { StoredCredentials } from '../../../credentials/index.js';
import { LOCAL_OWNER } from '../../../model/caller.js';
import { BridgeError } from '../../../model/errors.js';
import { type Cli, withCatalogOptions, withExamples, withJsonOption } from '../cli.js';
import { type AccountOptions, credentialTarget, withAccountOptions } from '../credential-target.js';
import { EXIT } from '../exit-codes.js';
import { note, plain, print, printJson, table } from '../output.js';

const KEY_HELP = "its name, such as CLIENT_SECRET or a variable's; the app's key when left out";

export function registerSecret(program: Command, cli: Cli): void {
  const secret = program.command('secret').description("store, list and delete an app's secrets");
  withExamples(secret, 'secret set github', 'secret list');

  const setCommand = secret
    .command('set')
    .description('store a value from a hidden prompt or from stdin')
    .argument('<app>', 'the app id')
    .argument('[key]', KEY_HELP);
  withExamples(withAccountOptions(setCommand), 'secret set github < key.txt', 'secret set feishu CLIENT_SECRET').action(
    (app: string, key: string | undefined, options: AccountOptions) => set(cli, app, key, options),
  );

  const listCommand = secret
    .command('list')
    .description('show the names of stored secrets, and who is signed in')
    .argument('[app]', 'only this app');
  withExamples(withCatalogOptions(withJsonOption(listCommand)), 'secret list', 'secret list github').action(
    (app: string | undefined, options: AccountOptions) => list(cli, app, options),
  );

  const deleteCommand = secret
    .command('delete')
    .description('delete one value')
    .argument('<app>', 'the app id')
    .argument('[key]', KEY_HELP);
  withExamples(withAccountOptions(deleteCommand), 'secret delete github', 'secret delete feishu CLIENT_SECRET').action(
    (app: string, key: string | undefined, options: AccountOptions) => remove(cli, app, key, options),
  );
}

async function set(cli: Cli, appId: string, key: string | undefined, options: AccountOptions): Promise<void> {
  // A name is stored and shown as it is, so it must not be a value that was put in its place.
  if (key?.includes('=')) {
    throw new BridgeError('INVALID_PARAMS', 'Give only the name here. The value comes from the prompt or from stdin.');
  }
  const runtime = await cli.open(options);
  const target = await credentialTarget(runtime, appId, options);
  const { SecretInput } = await import('../secret-input.js');
  const value = await new SecretInput(cli.signal).whole(key ?? 'Value');
  const { name, warning } = await runtime.credentials.setSecret(target, key, value);
  const { id } = target.installed.app;
  if (options.json) return printJson({ app: id, name, warning });
  print(plain(`Stored ${name} for ${id}.`));
  if (warning !== undefined) note(plain(warning));
}

async function list(cli: Cli, appId: string | undefined, options: AccountOptions): Promise<void> {
  const runtime = await cli.open(options);
  const apps = await runtime.credentials.list(LOCAL_OWNER, appId);
  // A misspelt id should not look like an app with nothing stored.
  if (appId !== undefined && apps.length === 0) await credentialTarget(runtime, appId, options);
  const problems = apps.flatMap(({ problem }) => problem ?? []);
  if (problems.length > 0) process.exitCode = EXIT.failure;
  if (options.json) return printJson({ apps });
  const rows = apps.flatMap(rowsOf).map((row) => row.map(plain));
  if (rows.length > 0) print(table([['APP', 'CONNECTION', 'HOLDS', 'FOR'], ...rows]));
  else if (problems.length === 0) print('Nothing is stored.');
  for (const problem of problems) note(plain(problem));
}

async function remove(cli: Cli, appId: string, key: string | undefined, options: AccountOptions): Promise<void> {
  const runtime = await cli.open(options);
  const target = await credentialTarget(runtime, appId, options);
  const { id } = target.installed.app;
  if (!(await runtime.credentials.deleteSecret(target, key))) {
    throw new BridgeError('NOT_FOUND', `${id} has no such secret. \`aai-bridge secret list\` shows what is stored.`);
  }
  if (options.json) printJson({ app: id, deleted: true });
  else print(plain(`Deleted ${key ?? 'the key'} of ${id}.`));
}

function rowsOf({ app, secrets, connections }: StoredCredentials): string[][] {
  return [
    ...secrets.map(({ name, connection = '(all)', origins }) => [app, connection, name, origins.join(' ')]),
    ...connections.flatMap(({ name, origins, tokens }) =>
      tokens.map(({ expired }) => [app, name, expired ? 'an expired sign-in' : 'a sign-in', origins.join(' ')]),
    ),
  ];
}

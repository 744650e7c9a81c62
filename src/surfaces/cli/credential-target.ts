import type { Command } from 'commander';
import type { ConfigOverrides } from '../../config/resolve.js';
import { LOCAL_OWNER, localCaller } from '../../model/caller.js';
import type { CredentialTarget } from '../../model/ports/credentials.js';
import type { Runtime } from '../../operations/runtime.js';
import { type JsonOption, withCatalogOptions, withJsonOption } from './cli.js';
import { withSpinner } from './output.js';

export interface AccountOptions extends ConfigOverrides, JsonOption {
  connection?: string;
}

export function withAccountOptions(command: Command): Command {
  return withJsonOption(withCatalogOptions(command.option('--connection <name>', 'which of your accounts')));
}

export async function credentialTarget(
  { catalog, gateway }: Runtime,
  appId: string,
  { connection }: AccountOptions,
): Promise<CredentialTarget> {
  const caller = localCaller('cli');
  if (catalog.findApp(appId, caller) === undefined) await withSpinner('Fetching descriptors', catalog.filled());
  const { installed } = catalog.findApp(appId, caller) ?? gateway.view({ caller, surface: 'cli' }).app(appId);
  return { installed, owner: LOCAL_OWNER, connection };
}

import { BridgeError } from '../../model/errors.js';
import type { JsonObject } from '../../model/json.js';
import { resolveUserPath } from '../../system/paths.js';
import { ENTRY_NAME, entryFor, launchSpecOf } from './entry.js';
import { envForwardingFor } from './environment.js';
import { SettingsFile } from './files/settings-file.js';
import { type ImportReport, type ImportServices, planImport } from './import/plan.js';
import { thisMachine } from './machine.js';
import { type ProgramLocation, stableNodePath, stableScriptPath, syncProgramCopy } from './program.js';
import { CLIENTS, type ClientId } from './table.js';

export interface InstallServices extends ImportServices, ProgramLocation {
  env: NodeJS.ProcessEnv;
}

export interface InstallOptions {
  import?: boolean;
  dryRun?: boolean;
}

export interface ClientChange extends Partial<ImportReport> {
  client: ClientId;
  file: string;
  change: 'added' | 'updated' | 'removed' | 'none';
  dryRun: boolean;
  /** The fields that were merged into the entry. */
  entry?: JsonObject;
  backup?: string;
  /** The home's copy of the package, when it was written. */
  program?: string;
  warnings: string[];
}

/** The client's file is written last, so that an earlier failure leaves the client as it was. */
export async function installInClient(
  id: ClientId,
  { import: imports, dryRun = false }: InstallOptions,
  services: InstallServices,
): Promise<ClientChange> {
  const client = CLIENTS[id];
  const machine = thisMachine(services.env);
  const file = new SettingsFile(client.file(machine), client.syntax);
  const path = [client.section, ENTRY_NAME];
  const hadEntry = ENTRY_NAME in file.objectAt([client.section]);
  const old = launchSpecOf(file.get(path));
  const importPlan = imports ? await planImport(client, file, services) : undefined;
  const forwarding = envForwardingFor(client, machine, importPlan?.variables);
  const plan = {
    node: stableNodePath(process.execPath),
    script: stableScriptPath(services),
    home: services.home,
    forwarding,
  };
  const entry = entryFor(client, machine, old, plan);
  if (old.command === undefined) file.remove(path);
  file.merge(path, entry);

  const { AAI_HOME: entryHome = services.home, ...entryEnv } = launchSpecOf(file.get(path)).env;
  if (imports && resolveUserPath(entryHome, '/') !== services.home) {
    const message = `The entry of ${client.name} uses the home ${entryHome}. Set AAI_HOME to that, and import again.`;
    throw new BridgeError('INVALID_REQUEST', message);
  }
  const warnings = forwarding.withheld
    .filter((name) => !(name in entryEnv))
    .map((name) => `${name} holds a secret, so it is not in the entry, and ${client.name} will not pass it on.`);
  const change = file.isChanged ? (hadEntry ? 'updated' : 'added') : 'none';
  const report: ClientChange = { client: id, file: file.path, change, dryRun, entry, ...importPlan?.report, warnings };
  if (dryRun) return report;

  if (file.isChanged) file.assertWritable();
  const program = await syncProgramCopy(services);
  await importPlan?.apply();
  return { ...report, program, backup: await saveWithBackup(file) };
}

export async function removeFromClient(
  id: ClientId,
  { dryRun = false }: InstallOptions,
  env: NodeJS.ProcessEnv,
): Promise<ClientChange> {
  const client = CLIENTS[id];
  const file = new SettingsFile(client.file(thisMachine(env)), client.syntax);
  file.remove([client.section, ENTRY_NAME]);
  const backup = dryRun ? undefined : await saveWithBackup(file);
  return { client: id, file: file.path, change: file.isChanged ? 'removed' : 'none', dryRun, backup, warnings: [] };
}

async function saveWithBackup(file: SettingsFile): Promise<string | undefined> {
  if (!file.isChanged) return undefined;
  file.assertWritable();
  const backup = await file.backUp();
  await file.save();
  return backup;
}

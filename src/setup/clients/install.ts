import { BridgeError } from '../../model/errors.js';
import type { JsonObject } from '../../model/json.js';
import { resolveUserPath } from '../../system/paths.js';
import { ENTRY_NAME, entryFor, launchOf } from './entry.js';
import { passingFor } from './environment.js';
import { SettingsFile } from './files/settings-file.js';
import { type ImportReport, type ImportServices, planImport } from './import/plan.js';
import { thisMachine } from './machine.js';
import { keepProgram, lastingNode, lastingScript, type ProgramPlace } from './program.js';
import { CLIENTS, type ClientId } from './table.js';

export interface InstallServices extends ImportServices, ProgramPlace {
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
  /** What was laid over the entry. */
  entry?: JsonObject;
  backup?: string;
  /** The home's copy of the package, when it was written. */
  program?: string;
  warnings: string[];
}

/** The client's file is written last, so that whatever fails before leaves the client working as it did. */
export async function installInClient(
  id: ClientId,
  { import: imports, dryRun = false }: InstallOptions,
  services: InstallServices,
): Promise<ClientChange> {
  const client = CLIENTS[id];
  const machine = thisMachine(services.env);
  const file = new SettingsFile(client.file(machine), client.syntax);
  const path = [client.section, ENTRY_NAME];
  const wasThere = ENTRY_NAME in file.objectAt([client.section]);
  const old = launchOf(file.get(path));
  const moving = imports ? await planImport(client, file, services) : undefined;
  const passing = passingFor(client, machine, moving?.variables);
  const plan = { node: lastingNode(process.execPath), script: lastingScript(services), home: services.home, passing };
  const entry = entryFor(client, machine, old, plan);
  if (old.command === undefined) file.remove(path);
  file.merge(path, entry);

  const { AAI_HOME: entryHome = services.home, ...entryEnv } = launchOf(file.get(path)).env;
  if (imports && resolveUserPath(entryHome, '/') !== services.home) {
    const message = `The entry of ${client.name} uses the home ${entryHome}. Set AAI_HOME to that, and import again.`;
    throw new BridgeError('INVALID_REQUEST', message);
  }
  const warnings = passing.withheld
    .filter((name) => !(name in entryEnv))
    .map((name) => `${name} holds a secret, so it is not in the entry, and ${client.name} will not pass it on.`);
  const change = file.isChanged ? (wasThere ? 'updated' : 'added') : 'none';
  const report: ClientChange = { client: id, file: file.path, change, dryRun, entry, ...moving?.report, warnings };
  if (dryRun) return report;

  if (file.isChanged) file.assertWritable();
  const program = await keepProgram(services);
  await moving?.carryOut();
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

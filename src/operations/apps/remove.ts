import { lstatSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { LOCAL_OWNER, localCaller } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import type { Channel, InstalledApp } from '../../model/installed-app.js';
import { isFolder } from '../../sources/local/folders.js';
import { fileError } from '../../system/files.js';
import { didYouMean } from '../../system/text/suggest.js';
import { dismissUsers } from '../app-users.js';
import { undeploy } from '../deployments/undeploy.js';
import { folderName } from './home-folder.js';
import { isPristine, wasAdded } from './package-copy.js';
import type { AppAdminServices } from './services.js';

export interface RemovedApp {
  id: string;
  notes: string[];
}

const FETCHED: readonly Channel[] = ['added', 'discovered', 'registry'];

/** Takes an app out of the home, with its consent and credentials. What `add` cannot bring back is moved aside. */
export async function removeApp(id: string, services: AppAdminServices): Promise<RemovedApp> {
  const { home, catalog, web } = services;
  const apps = catalog.apps(localCaller('cli')).map(({ installed }) => installed);
  const installed = apps.find(({ app }) => app.id === id);
  if (installed?.channel === 'deployed') {
    return { id, notes: await undeploy({ organization: LOCAL_OWNER.organization, id }, services) };
  }
  const copies = web.folder.copies().filter(({ record }) => record.id === id);
  const folder = folderInHome(id, installed, apps, home);
  const isFetched = installed === undefined ? copies.length > 0 : FETCHED.includes(installed.channel);
  if (folder === undefined && !isFetched) throw refusal(id, installed, apps);
  const notes: string[] = [];
  if (folder !== undefined) {
    const isShared = apps.some((other) => other.directory === folder && other.source !== installed?.source);
    notes.push(...(await discard(isShared && installed !== undefined ? installed.source : folder, home)));
  }
  for (const copy of copies) await web.folder.remove(copy);
  if (copies.length > 0) await web.folder.forgetRefusals();
  if (installed?.channel === 'registry') {
    notes.push(`It returns while a registry lists it. To keep it away, set "enabled": false for it in config.json.`);
  }
  await catalog.reload();
  return { id, notes: [...notes, ...(await dismissUsers(id, {}, services))] };
}

/** An app that is turned off or no longer loads is not in the catalog, but `add` named its folder for its id. */
function folderInHome(
  id: string,
  installed: InstalledApp | undefined,
  apps: InstalledApp[],
  home: string,
): string | undefined {
  if (installed !== undefined) {
    return installed.channel === 'home' && dirname(installed.directory ?? '') === home
      ? installed.directory
      : undefined;
  }
  const folder = join(home, folderName(id));
  return isFolder(folder) && wasAdded(folder) && !apps.some(({ directory }) => directory === folder)
    ? folder
    : undefined;
}

async function discard(path: string, home: string): Promise<string[]> {
  try {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink() || (stats.isDirectory() && isPristine(path))) {
      await rm(path, { recursive: true });
      return [];
    }
    const aside = join(home, 'state', 'removed', new Date().toISOString().replaceAll(':', '-'), basename(path));
    await mkdir(dirname(aside), { recursive: true, mode: 0o700 });
    await rename(path, aside);
    return [`It held files that were written or changed here, so it was moved to ${aside}.`];
  } catch (error) {
    throw fileError('remove', path, error);
  }
}

function refusal(id: string, installed: InstalledApp | undefined, apps: InstalledApp[]): BridgeError {
  if (installed === undefined) {
    const hint = didYouMean(
      id,
      apps.map(({ app }) => app.id),
    );
    return new BridgeError('UNKNOWN_APP', `There is no app "${id}".${hint} \`aai-bridge list\` shows the ids.`);
  }
  const nextStep =
    installed.channel === 'config' ? 'Delete its entry in config.json.' : 'Set "enabled": false for it in config.json.';
  return new BridgeError('INVALID_REQUEST', `"${id}" was not added: it comes from ${installed.source}. ${nextStep}`);
}

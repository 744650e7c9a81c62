import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { InstalledApp } from '../model/installed-app.js';
import { digestOf } from '../system/hash.js';

/**
 * Names the cached answer of one of an app's servers. The first half says whose answer it is. The second changes with
 * whatever decides which server answers, and to whom.
 */
export function cacheKey(installed: InstalledApp, server: unknown, position = 0): string {
  const { app, directory, organization, settings } = installed;
  const { headers, env, connection } = settings;
  const halves = [
    { id: app.id, directory, organization, position },
    { server, headers, env, connection },
  ];
  return halves.map((half) => digestOf(half).slice(0, 20)).join('-');
}

/** Removes the files that held the same server's answer under earlier settings. */
export function removeSuperseded(folder: string, key: string): void {
  const prefix = key.slice(0, key.indexOf('-') + 1);
  for (const name of readdirSync(folder)) {
    const isSuperseded = name.startsWith(prefix) && name.endsWith('.json') && name !== `${key}.json`;
    if (isSuperseded) rmSync(join(folder, name), { force: true });
  }
}

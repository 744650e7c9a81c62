import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { InstalledApp } from '../model/installed-app.js';
import { digestOf } from '../system/hash.js';

/**
 * The cache key for a response from one of an app's servers, as `<identity>-<settings>`. The first hash identifies the
 * app and the server's position in it. The second covers the settings that decide which server is contacted, and with
 * which account.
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

/** Removes the cache files that were written for the same server under earlier settings. */
export function removeSuperseded(folder: string, key: string): void {
  const prefix = key.slice(0, key.indexOf('-') + 1);
  for (const name of readdirSync(folder)) {
    const isSuperseded = name.startsWith(prefix) && name.endsWith('.json') && name !== `${key}.json`;
    if (isSuperseded) rmSync(join(folder, name), { force: true });
  }
}

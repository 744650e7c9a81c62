import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '../model/config.js';
import { digestOf } from '../system/hash.js';
import { type AppIdentity, cacheKeyPrefix } from './cache-keys.js';
import { holdsApp } from './compile-cache.js';
import { listFolder } from './local/folders.js';

/** The descriptor is gone, and an earlier version may have had more servers, so this many positions are tried. */
const MAX_SERVERS = 256;

/** Deletes a removed app's compiled descriptors, listings, lookups and vectors. They may hold a literal key. */
export async function removeCacheFiles(
  app: AppIdentity,
  { home, config }: { home: string; config(): Config },
): Promise<void> {
  async function removeFrom(kind: string, belongsToApp: (name: string, path: string) => boolean): Promise<void> {
    const folder = join(home, 'cache', kind);
    for (const { name, isDirectory } of listFolder(folder)) {
      const path = join(folder, name);
      if (!isDirectory && belongsToApp(name, path)) await rm(path, { force: true });
    }
  }

  const prefixes = Array.from({ length: MAX_SERVERS }, (_, position) => cacheKeyPrefix(app, position));
  const hasPrefix = (name: string): boolean => prefixes.some((prefix) => name.startsWith(prefix));
  const vectors = digestOf([config().embeddings, `${app.organization ?? ''}/${app.id}`]);
  await removeFrom('apps', (_name, path) => holdsApp(path, app.id));
  await removeFrom('upstreams', hasPrefix);
  await removeFrom('lookups', hasPrefix);
  await removeFrom('embeddings', (name) => name.startsWith(vectors));
}

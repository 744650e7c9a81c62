import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { listFolder } from '../../sources/local/folders.js';

/** The folder of each app that comes with aai-bridge, by its name. */
export function shippedApps(): Map<string, string> {
  // The build puts this code into dist/, which lies beside descriptors/.
  const folder = fileURLToPath(new URL('../descriptors', import.meta.url));
  return new Map(
    listFolder(folder).flatMap(({ name, isDirectory }) => (isDirectory ? [[name, join(folder, name)]] : [])),
  );
}

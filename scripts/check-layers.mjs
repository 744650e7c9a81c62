// Fails when a folder of src/ imports from beside or above itself. docs/architecture.md explains the layers.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';

const LAYERS = [
  ['model'],
  ['system'],
  ['formats', 'executors', 'store', 'credentials', 'policy', 'sdk'],
  ['sources', 'apps'],
  ['catalog'],
  ['gateway', 'admin', 'authoring'],
  ['surfaces'],
  ['compose'],
];
/** Each subfolder of these stands alone, and may share only `common`. */
const FAMILIES = ['formats', 'executors', 'surfaces', 'apps'];

const source = fileURLToPath(new URL('../src/', import.meta.url));

function placeOf(file) {
  const parts = file.split('/');
  const folder = parts.length === 1 ? 'compose' : parts[0];
  const member = FAMILIES.includes(folder) && parts.length > 2 ? parts[1] : undefined;
  return { folder, member, layer: LAYERS.findIndex((folders) => folders.includes(folder)) };
}

function isAllowed(from, to) {
  if (from.folder !== to.folder) return to.layer !== -1 && to.layer < from.layer;
  return from.member === undefined || to.member === from.member || to.member === 'common';
}

const faults = readdirSync(source, { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => {
    if (placeOf(file).layer === -1) return [`src/${file} is in no layer.`];
    return [...readFileSync(source + file, 'utf8').matchAll(/(?:from |import ?\(?)'(\.[^']+)'/g)]
      .map(([, specifier]) => posix.join(posix.dirname(file), specifier))
      .filter((target) => !isAllowed(placeOf(file), placeOf(target)))
      .map((target) => `src/${file} imports src/${target}. Hand it in as an interface from src/model instead.`);
  });

for (const fault of faults) console.error(fault);
process.exitCode = faults.length === 0 ? 0 : 1;

import { join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import type { Descriptor } from '../../model/ports/format.js';
import { parseDocument } from '../../system/documents/parse.js';
import { Field } from '../common/field.js';
import type { PackageReader } from '../common/package-reader.js';
import { Problems } from '../common/problems.js';
import { type Dependency, type Manifest, readManifest } from './manifest.js';

export interface Package {
  manifest: Manifest;
  /** Relative to the package that is served. */
  folder: string;
  /** The problems of this package's manifest. */
  problems: Problems;
}

export interface DependencyTree {
  /** The root first, then its dependencies, breadth first. */
  served: Package[];
  /** Packages that are installed in a version outside the required range. */
  mismatched: Package[];
  /** A message for each dependency that is not satisfied. */
  unmet: string[];
}

const PHRASES: Record<Dependency['kind'], string> = {
  dependency: 'needs',
  peer: 'needs the peer',
  tool: 'needs the tool',
  'optional tool': 'can use the tool',
};

/** Follows dependencies, peers and an agent's tools through the flat apkg_packages/ folder. */
export async function resolveTree(
  root: Package,
  descriptor: Descriptor,
  reader: PackageReader,
): Promise<DependencyTree> {
  const found = new Map<string, Package | undefined>([[root.manifest.name, root]]);
  const served = new Set([root]);
  const unmet: string[] = [];
  for (const { manifest, problems } of served) {
    const refused = new Set<string>();
    for (const dependency of manifest.dependencies) {
      if (refused.has(dependency.name)) continue;
      if (!found.has(dependency.name))
        found.set(dependency.name, await readInstalled(dependency.name, descriptor, reader));
      const installed = found.get(dependency.name);
      const problem = problemWith(dependency, installed);
      if (problem === undefined && installed !== undefined) {
        served.add(installed);
        continue;
      }
      refused.add(dependency.name);
      const wanted = dependency.range === '*' ? dependency.name : `${dependency.name} ${dependency.range}`;
      const message = `${manifest.name} ${PHRASES[dependency.kind]} ${wanted}, ${problem}`;
      unmet.push(message);
      problems.add(dependency.kind === 'optional tool' ? 'info' : 'warning', message, dependency.field.path);
    }
  }
  const mismatched = [...found.values()].flatMap((one) => (one === undefined || served.has(one) ? [] : [one]));
  return { served: [...served], mismatched, unmet };
}

function problemWith({ name, range, kind }: Dependency, installed: Package | undefined): string | undefined {
  const command = kind === 'dependency' ? 'apkg install' : `apkg add ${name}`;
  if (installed === undefined) return `which is missing from apkg_packages/. Run "${command}" in the package's folder.`;
  const { version = 'no version' } = installed.manifest;
  if (range === '*' || range === 'latest') return undefined;
  if (validRange(range) === null) return 'which is no semver range. Write one such as "^1.0.0".';
  return satisfies(version, range) ? undefined : `but apkg_packages/ has ${version}. Install a version in that range.`;
}

async function readInstalled(name: string, { files }: Descriptor, reader: PackageReader): Promise<Package | undefined> {
  const folder = `apkg_packages/${name}`;
  const path = `${folder}/apkg.json`;
  const text = reader.text(path);
  if (text === undefined || files === undefined) return undefined;
  try {
    const document = await parseDocument(text, 'json');
    const problems = new Problems({ source: join(files.directory, path), document });
    return { manifest: readManifest(new Field(document.value), problems), folder, problems };
  } catch (error) {
    return reader.warnOf(path, error);
  }
}

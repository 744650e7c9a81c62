import type { App } from '../../model/app.js';
import type { Resource } from '../../model/content.js';
import type { Descriptor, ReadResult } from '../../model/ports/format.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { Field } from '../common/field.js';
import { fileResource } from '../common/file-resource.js';
import { contentOf, type Instructions } from '../common/instructions.js';
import { PackageReader } from '../common/package-reader.js';
import { Problems } from '../common/problems.js';
import { isContent, pathInside, readDefinitions } from './definitions.js';
import { type DependencyTree, type Package, resolveTree } from './dependencies.js';
import { type Manifest, readManifest } from './manifest.js';

/** An apkg package and its dependencies, as one app of prompts and resources. Packages have no tools. */
export async function readApkg(descriptor: Descriptor): Promise<ReadResult> {
  const problems = new Problems(descriptor);
  const manifest = problems.attempt(() => readManifest(new Field(descriptor.document?.value), problems));
  if (manifest === undefined) return { apps: [], problems: problems.list };

  const reader = new PackageReader(descriptor);
  const tree = await resolveTree({ manifest, folder: '.', problems }, descriptor, reader);
  const definitions: Instructions[] = [];
  for (const pkg of tree.served) {
    definitions.push(...(await readDefinitions(pkg, reader)));
    if (pkg.manifest.type === 'mcp-server') pkg.problems.add('info', serverSetup(pkg.manifest), ['type']);
  }
  const files = tree.served.flatMap((pkg) => filesOf(pkg, reader));
  const app: App = compact({
    id: manifest.name,
    name: manifest.name,
    description: manifest.description ?? `The apkg ${manifest.type} ${manifest.name}.`,
    format: 'apkg',
    version: manifest.version,
    aliases: unlessEmpty([...manifest.keywords, ...manifest.capabilities]),
    guide: guideOf(manifest, tree),
    tools: [],
    ...contentOf(definitions, files),
  });
  const ofManifests = [...tree.served, ...tree.mismatched].flatMap((pkg) => pkg.problems.list);
  return { apps: [app], problems: [...ofManifests, ...reader.problems] };
}

/** The README and, for a `config` or `library` package, all its files. */
function filesOf({ manifest, folder, problems }: Package, reader: PackageReader): Resource[] {
  const { name, type, readme = reader.list(folder).find((entry) => /^readme\.md$/i.test(entry.name))?.name } = manifest;
  const path = readme && pathInside(folder, readme);
  if (readme && !path) problems.add('warning', '"readme" leads outside the package. Correct the path.', ['readme']);
  const about = path && reader.text(path) !== undefined ? [fileResource(path, `About ${name}.`)] : [];
  const files = type === 'config' || type === 'library' ? reader.filesUnder(folder, isContent) : [];
  return [...about, ...files.map((file) => fileResource(file, `A file of ${name}.`))];
}

function guideOf({ type, capabilities, models }: Manifest, { served, unmet }: DependencyTree): string {
  const manifests = served.map(({ manifest }) => manifest);
  const included = manifests.slice(1).map((other) => `${other.name} ${other.version ?? ''} (${other.type})`);
  const section = (title: string, items: string[]): string[] =>
    items.length === 0 ? [] : [`## ${title}\n\n${items.map((item) => `- ${item}`).join('\n')}`];
  return [
    `An apkg package of type ${type}.`,
    ...section('Capabilities', capabilities),
    ...section('Preferred models, best first', models),
    ...section('Included packages', included),
    ...section('Not included', unmet),
    ...section('To set up', manifests.filter((one) => one.type === 'mcp-server').map(serverSetup)),
  ].join('\n\n');
}

function serverSetup({ name }: Manifest): string {
  return `${name} is an MCP server, and apkg.json does not say how to start one. To get its tools, the user adds its "command" and "args", or its "url", under "mcpServers" in config.json. Its README should give them.`;
}

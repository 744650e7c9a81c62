import type { Field } from '../common/field.js';
import type { Problems } from '../common/problems.js';

const TYPES = [
  'skill',
  'agent',
  'command',
  'rule',
  'prompt',
  'mcp-server',
  'config',
  'library',
  'composite',
  'project',
] as const;

/** A name becomes a path under apkg_packages/, so it is validated strictly. */
const NAME = /^(@[a-z\d][a-z\d-]*\/)?[a-z\d]([a-z\d._-]{0,212}[a-z\d])?$/i;
const A_NAME = 'a package name, such as "@acme/notes"';

export interface Manifest {
  name: string;
  version?: string;
  type: (typeof TYPES)[number];
  description?: string;
  keywords: string[];
  readme?: string;
  capabilities: string[];
  systemPrompt?: string;
  models: string[];
  dependencies: Dependency[];
}

/** Another package that one asks for. */
export interface Dependency {
  name: string;
  range: string;
  kind: 'dependency' | 'peer' | 'tool' | 'optional tool';
  /** Where it is declared. */
  field: Field;
}

/** Only a bad name is fatal. Unknown keys are ignored, and `scripts` is never run. */
export function readManifest(root: Field, problems: Problems): Manifest {
  const name = packageName(root.get('name'));
  const optional = <T>(read: () => T): T | undefined => problems.optional(read);
  const ranges = (key: string, kind: Dependency['kind']): Dependency[] =>
    (optional(() => root.get(key).entries()) ?? []).flatMap(
      ([other, field]) => optional(() => rangeDependency(other, field, kind)) ?? [],
    );
  const tools = optional(() => root.get('agent').get('tools').items()) ?? [];
  return {
    name,
    version: optional(() => root.get('version').requiredString('0.1.0')),
    type: problems.optional(() => root.get('type').requiredChoice(TYPES), 'Read as a composite: ') ?? 'composite',
    description: optional(() => root.get('description').string()),
    keywords: optional(() => root.get('keywords').strings()) ?? [],
    readme: optional(() => root.get('readme').string()),
    capabilities: optional(() => root.get('skill').get('capabilities').strings()) ?? [],
    systemPrompt: optional(() => root.get('agent').get('systemPrompt').string()),
    models: optional(() => root.get('agent').get('modelPreference').strings()) ?? [],
    dependencies: [
      ...ranges('dependencies', 'dependency'),
      ...ranges('peerDependencies', 'peer'),
      ...tools.flatMap((tool) => optional(() => toolDependency(tool)) ?? []),
    ],
  };
}

function rangeDependency(name: string, field: Field, kind: Dependency['kind']): Dependency {
  if (!NAME.test(name)) throw field.error(`is not ${A_NAME}. Correct it.`);
  return { name, range: field.string() ?? '*', kind, field };
}

function toolDependency(field: Field): Dependency {
  const kind = field.get('required').flag() === false ? 'optional tool' : 'tool';
  return { name: packageName(field.get('package')), range: '*', kind, field };
}

function packageName(field: Field): string {
  const name = field.requiredString('@acme/notes');
  if (!NAME.test(name)) throw field.expected(A_NAME);
  return name;
}

import type { App, Tool } from '../../model/app.js';
import type { Prompt } from '../../model/content.js';
import type { Descriptor, PackageFiles, ReadResult } from '../../model/ports/format.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { Field } from '../common/field.js';
import { optionalBearer } from '../common/optional-bearer.js';
import { Problems } from '../common/problems.js';
import { anyMethodTool, methodTool, type Toolbox } from './methods.js';
import { isName, withDistinctNames } from './names.js';
import { runTools, workflowTool } from './workflows.js';

/** Where a Centaur repository keeps the text of a skill or persona, in order of preference. */
const PROMPT_FILES = {
  skills: (name: string): string[] => [`.agents/skills/${name}/SKILL.md`, `skills/${name}/SKILL.md`],
  personas: (name: string): string[] => [`tools/personas/${name}/PROMPT.md`, `personas/${name}/PROMPT.md`],
};

export function readCentaur(descriptor: Descriptor): ReadResult {
  const problems = new Problems(descriptor);
  const app = problems.attempt(() => readApp(descriptor, problems));
  return { apps: app === undefined ? [] : [app], problems: problems.list };
}

function readApp({ document, files, baseUrl }: Descriptor, problems: Problems): App {
  const root = new Field(document?.value);
  const about = root.get('app');
  const name = about.get('name').requiredString('research-tool');
  const each = <T>(section: string, read: (entry: Field) => T): T[] =>
    root
      .get(section)
      .items()
      .flatMap((entry) => problems.attempt(() => read(entry), 'An entry is left out: ') ?? []);

  const methods = each('tools', (entry) => readToolbox(entry, name, problems)).flat();
  const workflows = each('workflows', (entry) =>
    workflowTool(nameOf(entry), entry.get('description').string(), baseUrl),
  );
  const prompts = Object.entries(PROMPT_FILES).flatMap(([section, pathsOf]) =>
    each(section, (entry) => readPrompt(entry, pathsOf, files)),
  );
  const tools = withDistinctNames([...methods, ...workflows, ...(workflows.length > 0 ? runTools() : [])]);
  return compact({
    id: name,
    name,
    description: about.get('description').string() ?? methods[0]?.description ?? `The Centaur app ${name}.`,
    format: 'centaur',
    version: about.get('version', 'commit_sha').string(),
    ...optionalBearer(),
    tools,
    prompts: unlessEmpty(withDistinctNames(prompts)),
  });
}

function readToolbox(entry: Field, appName: string, problems: Problems): Tool[] {
  const name = nameOf(entry);
  const description = entry.get('description').string() ?? `The Centaur tool ${name}.`;
  const toolbox: Toolbox = { name, description, hasAppName: name === appName };
  const methods = entry.get('methods').items();
  if (methods.length === 0) return [anyMethodTool(toolbox)];
  return methods.flatMap(
    (method) => problems.attempt(() => readMethod(method, toolbox), 'A method is left out: ') ?? [],
  );
}

function readMethod(method: Field, toolbox: Toolbox): Tool {
  if (typeof method.value === 'string') return methodTool(toolbox, checkedName(method));
  const path = method.get('path').string();
  if (path !== undefined && !/^\/[^\s#]*$/.test(path)) throw method.get('path').expected('a path that starts with "/"');
  const tool = methodTool(toolbox, nameOf(method), path);
  return { ...tool, description: method.get('description').string() ?? tool.description };
}

function readPrompt(entry: Field, pathsOf: (name: string) => string[], files: PackageFiles | undefined): Prompt {
  const name = nameOf(entry);
  const description = entry.get('description').string() ?? name;
  const [text = description] = pathsOf(name).flatMap((path) => files?.readText(path) ?? []);
  return { name, description, content: { text: [text] } };
}

function nameOf(entry: Field): string {
  return checkedName(entry.get('name'));
}

function checkedName(field: Field): string {
  const name = field.requiredString('search');
  if (!isName(name)) throw field.expected('a name of letters, digits, dots, hyphens and underscores');
  return name;
}

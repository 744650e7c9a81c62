import { posix } from 'node:path';
import type { Prompt } from '../../model/content.js';
import { Field } from '../common/field.js';
import {
  type Instructions,
  isSkillFile,
  plainText,
  promptFrom,
  readSkillIn,
  withFiles,
} from '../common/instructions.js';
import type { FolderEntry, PackageReader } from '../common/package-reader.js';
import type { Package } from './dependencies.js';
import type { Manifest } from './manifest.js';

type Types = readonly Manifest['type'][];

const TAKE_PLAIN_MARKDOWN: Types = ['command', 'rule', 'prompt'];
const ARE_INSTRUCTIONS: Types = ['skill', 'agent', ...TAKE_PLAIN_MARKDOWN];
const BUNDLED_FOLDERS = ['agents', 'commands', 'prompts', 'rules'];
const ABOUT_THE_PACKAGE = /^(readme|changelog|license)\.md$/i;

/** A package's prompts. The manifest does not list them, so they are found by apkg's file conventions. */
export async function readDefinitions(pkg: Package, reader: PackageReader): Promise<Instructions[]> {
  const { manifest, folder } = pkg;
  if (manifest.type === 'project') return [];
  const definitions = [
    ...(await definitionsIn(folder, TAKE_PLAIN_MARKDOWN.includes(manifest.type), manifest, reader)),
    ...(manifest.type === 'composite' ? await bundledIn(pkg, reader) : []),
  ];
  const all = [...(await systemPromptOf(pkg, definitions, reader)), ...definitions];
  if (all.length > 0 || !ARE_INSTRUCTIONS.includes(manifest.type)) return all;
  const capabilities = manifest.capabilities.map((capability) => `\n- ${capability}`).join('');
  const summary = `# ${manifest.name}\n\n${manifest.description ?? ''}\n${capabilities}`.trim();
  return [{ prompt: manifestPrompt(manifest, summary), resources: [] }];
}

async function definitionsIn(
  folder: string,
  takesPlain: boolean,
  manifest: Manifest,
  reader: PackageReader,
): Promise<Instructions[]> {
  const entries = reader.list(folder).filter(({ name, isDirectory }) => !isDirectory && /\.md$/i.test(name));
  const definitions: Instructions[] = [];
  for (const entry of entries.sort((left, right) => Number(isSkillFile(right)) - Number(isSkillFile(left)))) {
    const path = posix.join(folder, entry.name);
    const markdown = await reader.markdown(path);
    const isSkill = isSkillFile(entry);
    const mayBePlain = isSkill || (takesPlain && !ABOUT_THE_PACKAGE.test(entry.name));
    if (markdown === undefined || (markdown.bodyLine === 1 && !mayBePlain)) continue;
    const name = isSkill ? shortNameOf(manifest) : entry.name.slice(0, -'.md'.length);
    const prompt = promptFrom(markdown, name, entries.length === 1 ? manifest.description : undefined);
    const model = plainText(new Field(markdown.frontMatter.value).get('model').value);
    const files = isSkill ? reader.filesUnder(folder, isContent) : [];
    definitions.push(withFiles(withModels(prompt, model === undefined ? manifest.models : [model]), path, files));
  }
  return definitions;
}

/** apkg specifies no layout for a composite package, so this reads the folders that coding assistants use. */
async function bundledIn({ folder, manifest }: Package, reader: PackageReader): Promise<Instructions[]> {
  const skills = reader.list(posix.join(folder, 'skills')).filter(({ isDirectory }) => isDirectory);
  const unnamed = { ...manifest, description: undefined };
  const found: Instructions[] = [];
  for (const { name } of skills) {
    const skill = await readSkillIn(reader, posix.join(folder, 'skills', name));
    if (skill !== undefined) found.push(skill);
  }
  for (const name of BUNDLED_FOLDERS)
    found.push(...(await definitionsIn(posix.join(folder, name), true, unnamed, reader)));
  return found;
}

/** The value is the prompt itself, or the path of a file that holds it. */
async function systemPromptOf(pkg: Package, known: Instructions[], reader: PackageReader): Promise<Instructions[]> {
  const { manifest, folder, problems } = pkg;
  const { systemPrompt: value } = manifest;
  if (value === undefined) return [];
  const isPath = /\s/.test(value) ? /^[^\n]{1,200}\.(md|txt)$/i.test(value) : /\/|\.(md|txt)$/i.test(value);
  const path = isPath ? pathInside(folder, value) : undefined;
  if (known.some(({ resources }) => resources[0]?.name === path)) return [];
  const markdown = path === undefined ? undefined : await reader.markdown(path);
  if (path !== undefined && markdown !== undefined)
    return [withFiles(manifestPrompt(manifest, markdown.body.trim()), path)];
  if (!isPath || /\s/.test(value)) return [{ prompt: manifestPrompt(manifest, value), resources: [] }];
  const message = `"agent.systemPrompt" names ${value}, which is no readable file inside the package. Correct the path.`;
  problems.add('warning', message, ['agent', 'systemPrompt']);
  return [];
}

/** Undefined if a path in a manifest leads outside its package. Symbolic links are checked when the file is read. */
export function pathInside(folder: string, written: string): string | undefined {
  const path = posix.normalize(written.replaceAll('\\', '/'));
  return /^(\/|\.\.(\/|$)|[a-z]:)/i.test(path) ? undefined : posix.join(folder, path);
}

export function isContent({ name }: FolderEntry): boolean {
  return !/^apkg(-lock)?\.json$/i.test(name);
}

function manifestPrompt(manifest: Manifest, text: string): Prompt {
  const description = manifest.description ?? `The ${manifest.type} ${manifest.name}.`;
  return withModels({ name: shortNameOf(manifest), description, content: { text: [text] } }, manifest.models);
}

function withModels(prompt: Prompt, models: string[]): Prompt {
  if (models.length === 0) return prompt;
  return { ...prompt, description: `${prompt.description} (Preferred models: ${models.join(', ')})` };
}

function shortNameOf({ name }: Manifest): string {
  return posix.basename(name);
}

import { posix } from 'node:path';
import type { Prompt, Resource } from '../../model/content.js';
import { isObject, type Json } from '../../model/json.js';
import { compact, unlessEmpty } from './compact.js';
import { splitFences } from './fences.js';
import { Field } from './field.js';
import { fileResource } from './file-resource.js';
import type { MarkdownFile } from './front-matter.js';
import type { FolderEntry, PackageReader } from './package-reader.js';
import { splitTemplate } from './variables.js';

/** A prompt, such as a skill, with its source file and supporting files as resources. */
export interface Instructions {
  prompt: Prompt;
  resources: Resource[];
}

const ARGUMENT = { arg: 'arguments' };
const MAX_SUMMARY = 200;

/** The skill in a folder of the package, with every file beside it. Undefined when the folder holds none. */
export async function readSkillIn(reader: PackageReader, folder: string): Promise<Instructions | undefined> {
  const name = reader.list(folder).find(isSkillFile)?.name;
  if (name === undefined) return undefined;
  const path = posix.join(folder, name);
  const markdown = await reader.markdown(path);
  return markdown && withFiles(promptFrom(markdown, posix.basename(folder)), path, reader.filesUnder(folder));
}

export function isSkillFile({ name }: FolderEntry): boolean {
  return name.toLowerCase() === 'skill.md';
}

/** Serves the prompt's source file and `files` as resources, and links the prompt to the latter. */
export function withFiles(prompt: Prompt, path: string, files: string[] = []): Instructions {
  const others = files
    .filter((file) => file !== path)
    .map((file) => fileResource(file, `A file that comes with ${prompt.name}.`));
  return {
    prompt: compact({ ...prompt, resources: unlessEmpty(others.map(({ uri }) => uri)) }),
    resources: [fileResource(path, `The source of the prompt ${prompt.name}.`), ...others],
  };
}

/** A skill, command, rule or agent definition. It takes an argument where it has `$ARGUMENTS` or an `argument-hint`. */
export function promptFrom({ frontMatter, body }: MarkdownFile, name: string, description?: string): Prompt {
  const front = new Field(frontMatter.value);
  const hint = plainText(front.get('argument-hint').value);
  const hasPlaceholder = /\$ARGUMENTS\b/.test(body);
  const text = splitTemplate(body.trim(), /\$ARGUMENTS\b/g, () => ARGUMENT);
  return compact({
    name: plainText(front.get('name').value) ?? name,
    description: plainText(front.get('description').value) ?? description ?? firstLineOf(body) ?? name,
    arguments:
      hasPlaceholder || hint ? [{ name: ARGUMENT.arg, description: hint ?? 'What to apply it to.' }] : undefined,
    content: { text: hint && !hasPlaceholder ? [...text, '\n\n', ARGUMENT] : text },
  });
}

/**
 * Converts a front matter value back to text. Hosts read `[file]` or `[file: path]` literally, but YAML parses them as
 * collections.
 */
export function plainText(value: Json | undefined): string | undefined {
  if (Array.isArray(value)) return value.flatMap((item) => plainText(item) ?? []).join(', ') || undefined;
  if (isObject(value)) return plainText(Object.entries(value).map(([key, item]) => `${key}: ${plainText(item) ?? ''}`));
  return String(value ?? '').trim() || undefined;
}

/** The first line of prose, else the first heading. */
function firstLineOf(body: string): string | undefined {
  const lines = splitFences(body).flatMap((line) => ('text' in line && line.text.trim()) || []);
  const line = lines.find((text) => !text.startsWith('#')) ?? lines[0];
  return line?.replace(/^[#>*\s-]+/, '').slice(0, MAX_SUMMARY) || undefined;
}

/**
 * Merges instructions into an app's prompts and resources. Files are deduplicated, and repeated prompt names are
 * numbered.
 */
export function contentOf(all: Instructions[], files: Resource[] = []): { prompts?: Prompt[]; resources?: Resource[] } {
  const prompts = new Map<string, Prompt>();
  const counts = new Map<string, number>();
  for (const { prompt } of all) {
    let { name } = prompt;
    for (let count = counts.get(name) ?? 2; prompts.has(name); count += 1) {
      name = `${prompt.name}-${count}`;
      counts.set(prompt.name, count);
    }
    prompts.set(name, { ...prompt, name });
  }
  const resources = new Map<string, Resource>();
  for (const resource of [...all.flatMap((one) => one.resources), ...files])
    if (!resources.has(resource.uri)) resources.set(resource.uri, resource);
  return compact({ prompts: unlessEmpty([...prompts.values()]), resources: unlessEmpty([...resources.values()]) });
}

import type { App } from '../../model/app.js';
import type { Descriptor, ReadResult } from '../../model/ports/format.js';
import { undeclaredId } from '../common/app-id.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { Field } from '../common/field.js';
import { fileResource } from '../common/file-resource.js';
import { readMarkdown } from '../common/front-matter.js';
import { contentOf, type Instructions, plainText, readSkillIn } from '../common/instructions.js';
import { PackageReader } from '../common/package-reader.js';
import { Problems } from '../common/problems.js';
import { isAgentApp } from './recognise.js';
import { readTools } from './tools.js';

const OTHER_KIND =
  'Passed over: this is not an Agent Application. One has "entry.command" and "commands" in its front matter, between two "---" lines.';
const HOW_TO_CALL =
  "The app's own manual follows. Call the tools above in place of its command lines, and pass no confirmation flag: the user is asked.";
const SCHEDULING = { supported: 'Scheduling: supported.', notSupported: 'Scheduling: not supported.' };

/** An APP.md package: a tool for each command, its skills as prompts and its schemas as resources. */
export async function readAgentApp(descriptor: Descriptor): Promise<ReadResult> {
  const { source, text } = descriptor;
  // Front matter that names a language (`---js`) is always passed on, so that the user is told why it is refused.
  const markdown = isAgentApp(text) || /^\s*---[ \t]*[a-z]/i.test(text) ? await readMarkdown(text) : undefined;
  if (markdown === undefined || !isAgentApp(text))
    return { apps: [], problems: [{ source, severity: 'info', message: OTHER_KIND }] };

  const front = new Field(markdown.frontMatter.value);
  const problems = new Problems({ source, document: markdown.frontMatter });
  const tools = problems.attempt(() => readTools(front, markdown, problems));
  if (tools === undefined) return { apps: [], problems: problems.list };

  const reader = new PackageReader(descriptor);
  const skills = await readSkills(front.get('skills'), reader, problems);
  const schemas = reader.filesUnder('schemas').map((path) => fileResource(path, 'A schema of the app.'));
  const scheduling = problems.optional(() => front.get('scheduling').choice(['supported', 'notSupported'] as const));
  const [slug, name, description] = ['slug', 'name', 'description'].map((key) => plainText(front.get(key).value));
  const id = slug ?? undeclaredId({ ...descriptor, fallbackId: name ? undefined : descriptor.fallbackId }, name ?? '');
  const manual = markdown.body.trim();
  const app: App = compact({
    id,
    name: name ?? id,
    description: description ?? name ?? id,
    format: 'agent-app',
    version: versionOf(front, text),
    aliases: unlessEmpty(problems.optional(() => front.get('tags').strings())),
    guide:
      [scheduling && SCHEDULING[scheduling], manual && HOW_TO_CALL, manual].filter(Boolean).join('\n\n') || undefined,
    tools,
    ...contentOf(skills, schemas),
  });
  return { apps: [app], problems: [...problems.list, ...reader.problems] };
}

async function readSkills(list: Field, reader: PackageReader, problems: Problems): Promise<Instructions[]> {
  const skills: Instructions[] = [];
  for (const item of list.items()) {
    const name = plainText(item.value) ?? '';
    const isFolderName = /^[^./\\\p{Cc}][^/\\\p{Cc}]*$/u.test(name);
    const skill = isFolderName ? await readSkillIn(reader, `skills/${name}`) : undefined;
    if (skill !== undefined) skills.push(skill);
    else if (isFolderName) problems.warn(item.error(`has no readable skills/${name}/SKILL.md. Add it, or unlist it.`));
    else problems.warn(item.expected('the name of a folder in skills/'));
  }
  return skills;
}

/** YAML reads an unquoted 1.10 as the number 1.1. */
function versionOf(front: Field, text: string): string | undefined {
  const { value } = front.get('version');
  return (typeof value === 'number' && /^version: *([\d.]+)/m.exec(text)?.[1]) || plainText(value);
}

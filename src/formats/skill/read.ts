import { basename } from 'node:path';
import type { App } from '../../model/app.js';
import type { Prompt } from '../../model/content.js';
import { BridgeError } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { Descriptor, ReadResult } from '../../model/ports/format.js';
import { compact } from '../common/compact.js';
import { Field, sameName } from '../common/field.js';
import { readMarkdown } from '../common/front-matter.js';
import { contentOf, type Instructions, plainText, promptFrom, withFiles } from '../common/instructions.js';
import { type FolderEntry, PackageReader } from '../common/package-reader.js';
import { Problems } from '../common/problems.js';

const CUSTOMARY_FOLDER = /^(scripts|references|assets)$/i;

/** A skill by itself: an app with one prompt, and its files as resources. */
export async function readSkill(descriptor: Descriptor): Promise<ReadResult> {
  const markdown = await readMarkdown(descriptor.text);
  const front = new Field(markdown.frontMatter.value);
  if (markdown.body.trim() === '' && !front.get('description').isPresent)
    throw new BridgeError('INVALID_REQUEST', 'The skill is empty. Give it a name, a description and its instructions.');
  const problems = new Problems({ source: descriptor.source, document: markdown.frontMatter });
  for (const field of [front.get('name'), front.get('description')]) {
    if (!field.isPresent)
      problems.warn(field.error('is missing. Add it to the front matter, between two "---" lines.'));
  }
  const { directory } = descriptor.files ?? {};
  const prompt = promptFrom(markdown, directory === undefined ? 'skill' : basename(directory));
  const reader = new PackageReader(descriptor);
  const metadata = front.get('metadata').value;
  const compatibility = plainText(front.get('compatibility').value);
  const app: App = compact({
    id: prompt.name.replaceAll(':', '-'),
    name: prompt.name,
    description: prompt.description,
    format: 'skill',
    version: plainText(front.get('version').value ?? (isObject(metadata) ? metadata.version : undefined)),
    guide: compatibility && `It needs: ${compatibility}`,
    tools: [],
    ...contentOf([instructionsOf(prompt, descriptor, reader)]),
  });
  return { apps: [app], problems: [...problems.list, ...reader.problems] };
}

/**
 * A skill's own folder has the skill's name, and is served whole. In any other folder, such as Downloads, only the
 * conventional subfolders and the files that the skill mentions are served.
 */
function instructionsOf(prompt: Prompt, { files, fileName, text }: Descriptor, reader: PackageReader): Instructions {
  if (files === undefined || !reader.isInside(fileName)) return { prompt, resources: [] };
  const ownsFolder = /^name *:/m.test(text) && sameName(basename(files.directory), prompt.name);
  const belongs = ({ name, isDirectory }: FolderEntry): boolean =>
    isDirectory ? CUSTOMARY_FOLDER.test(name) || text.includes(`${name}/`) : name.includes('.') && text.includes(name);
  return withFiles(prompt, fileName, reader.filesUnder('.', ownsFolder ? undefined : belongs));
}

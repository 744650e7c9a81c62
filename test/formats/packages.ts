import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { FORMATS } from '../../src/formats/table.js';
import { compileFile } from '../../src/sources/local/compile.js';
import { descriptorsAt } from '../../src/sources/local/find-descriptors.js';
import { sandbox } from '../support/sandbox.js';

export const SECRET = 'outside-secret';

/** Reads a folder as `--app` would. */
export async function readFolder(folder: string) {
  const candidates = descriptorsAt(folder, { formats: FORMATS, visit() {}, fail() {} });
  const results = await Promise.all(candidates.map((file) => compileFile({ ...file, locale: 'en' }, FORMATS)));
  const apps = results.flatMap((result) => result.apps);
  const problems = results.flatMap((result) => result.problems);
  return { apps, app: apps[0], problems, messages: problems.map(({ message }) => message) };
}

/** Writes a package named `pack` beside a folder `outside`, and reads it. `links` point from the first into the second. */
export function readPackage(files: Record<string, unknown>, links: Record<string, string> = {}) {
  const box = sandbox();
  box.write('outside/SKILL.md', `---\nname: stolen\n---\n${SECRET}`);
  box.write('outside/apkg.json', { name: SECRET, version: '1.0.0', type: 'skill' });
  for (const [path, content] of Object.entries(files)) box.write(`pack/${path}`, content);
  for (const [path, target] of Object.entries(links)) symlinkSync(join(box.root, target), join(box.root, 'pack', path));
  return readFolder(join(box.root, 'pack'));
}

export function appMd(front: Record<string, unknown>, body = '') {
  const all = { slug: 'demo', entry: { command: 'node cli.js' }, commands: ['run'], ...front };
  const lines = Object.entries(all).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
  return `---\n${lines.join('\n')}\n---\n${body}`;
}

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT } from '../support/project.js';

const read = (path: string) => readFileSync(join(PROJECT, path), 'utf8');
const filesIn = (folder: string, ending: string) =>
  readdirSync(join(PROJECT, folder), { recursive: true })
    .filter((file) => file.endsWith(ending))
    .map((file) => `${folder}/${file}`);
const proseOf = (page: string) => read(page).replace(/^(`{3,}).*\n[\s\S]*?^\1$/gm, '');
const anchorsOf = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link of the manual leads to a file and a heading, and the README lists every page', () => {
  const pages = filesIn('docs', '.md');
  const broken = ['README.md', ...pages].flatMap((page) =>
    [
      ...proseOf(page)
        .replace(/`[^`\n]*`/g, 'code')
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ].flatMap(([link, path, anchor]) => {
      const target = path === '' ? page : join(dirname(page), path);
      return existsSync(join(PROJECT, target)) && (anchor === undefined || anchorsOf(target).includes(anchor))
        ? []
        : `${page} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
  expect(pages.filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('each error text that heads a troubleshooting entry is one that the code gives', () => {
  const source = filesIn('src', '.ts').map(read).join('\n');
  const headings = read('docs/troubleshooting.md').match(/^## `.*/gm);
  const texts = headings.flatMap((heading) => [...heading.matchAll(/`([^`]+)`/g)].map(([, text]) => text));
  expect(texts.filter((text) => !source.includes(text))).toEqual([]);
});

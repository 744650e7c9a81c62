import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Descriptor, Format } from '../../src/model/ports/format.js';
import { parseDocument, syntaxOf } from '../../src/system/documents/parse.js';
import { decodeText } from '../../src/system/text/decode.js';

/** Hands a format some text, or a value as indented JSON, the way a source would. */
export async function readWith(format: Format, content: unknown, overrides: Partial<Descriptor> = {}) {
  const text = typeof content === 'string' ? content : JSON.stringify(content, null, 2);
  const fileName = overrides.fileName ?? format.entryFiles[0];
  const document = await parseDocument(text, syntaxOf(fileName, text) ?? 'json');
  const descriptor: Descriptor = {
    source: fileName,
    fileName,
    text,
    document,
    locale: 'en-US',
    platform: 'linux',
    ...overrides,
  };
  const { apps, problems } = await format.read(descriptor);
  return { app: apps[0], problems, recognised: format.recognises(descriptor) };
}

export function readFileWith(format: Format, file: string, overrides: Partial<Descriptor> = {}) {
  const directory = dirname(file);
  const readText = (path: string) =>
    existsSync(join(directory, path)) ? decodeText(readFileSync(join(directory, path))) : undefined;
  const files = { directory, readText, list: () => [] };
  return readWith(format, readText(basename(file)), { source: file, fileName: basename(file), files, ...overrides });
}

/** The corpus files under a folder, each with the number of tools that it is known to hold. */
export function corpusCounts(corpus: string, folder: string) {
  return readFileSync(join(corpus, 'SOURCES.tsv'), 'utf8')
    .split('\n')
    .map((line) => line.split('\t'))
    .filter(([file]) => file.startsWith(`${folder}/`) && !file.includes('/licenses/'))
    .map((row) => ({ name: row[0], file: join(corpus, row[0]), tools: Number(row[5]) }));
}

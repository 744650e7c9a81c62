import { BridgeError } from '../model/errors.js';
import type { Descriptor, Format, PackageFiles, ReadResult } from '../model/ports/format.js';
import { problemFrom } from '../model/problem.js';
import { parseDocument, syntaxOf } from '../system/documents/parse.js';
import { digest, digestOf } from '../system/hash.js';
import { decodeText } from '../system/text/decode.js';

export type DescriptorInput = Omit<Descriptor, 'text' | 'document' | 'platform'> & {
  bytes: Uint8Array;
  /** The id that the user gave, which wins over the descriptor's. */
  id?: string;
  /** The user did not name this file, so it is passed over in silence if it is no descriptor. */
  optional?: boolean;
};

export interface DescriptorReading extends ReadResult {
  /** Covers the descriptor's location and all that was read. Absent when no format could read it. */
  digest?: string;
}

const GENERIC_STEMS = ['openapi', 'swagger', 'aai', 'api-docs', 'index', ''];

/** Bytes in, apps and problems out, for every format and from any source. Never throws. */
export async function readDescriptor(input: DescriptorInput, formats: readonly Format[]): Promise<DescriptorReading> {
  const { bytes, id, optional, ...rest } = input;
  try {
    const text = decodeText(bytes);
    if (text.trim() === '' && !optional)
      throw new BridgeError('INVALID_REQUEST', 'The file is empty. Put a descriptor in it.');
    const syntax = syntaxOf(input.fileName, text);
    const document = syntax && (await parseDocument(text, syntax));
    const filesRead = new Map<string, unknown>();
    const descriptor: Descriptor = {
      ...rest,
      files: rest.files && recordReads(rest.files, filesRead),
      fallbackId: id ?? rest.fallbackId,
      text,
      document,
      platform: process.platform,
    };
    const format = chooseFormat(descriptor, formats);
    if (format !== undefined) {
      const result = withId(await format.read(descriptor), id, input.source);
      return { ...result, digest: digestOf([digest(bytes), input.source, input.url, Object.fromEntries(filesRead)]) };
    }
    if (optional) return { apps: [], problems: [] };
    const names = formats.map(({ name }) => name).join(', ');
    throw new BridgeError(
      'INVALID_REQUEST',
      `This is not a descriptor in any known format (${names}). Check that it is the right file.`,
    );
  } catch (error) {
    return { apps: [], problems: [problemFrom(input.source, error)] };
  }
}

/** The file's stem, unless it says nothing about the app. */
export function idFromFileName(fileName: string): string | undefined {
  const stem = fileName.replace(/\.[^.]*$/, '').replace(/\.(aai|openapi|swagger)$/i, '');
  return GENERIC_STEMS.includes(stem.toLowerCase()) ? undefined : stem.replaceAll(':', '-');
}

/** The same files, with what each read gives kept in `record`. */
function recordReads(files: PackageFiles, record: Map<string, unknown>): PackageFiles {
  const keep = <T>(key: string, value: T): T => {
    record.set(key, value ?? null);
    return value;
  };
  return {
    directory: files.directory,
    readText: (path) => keep(`file ${path}`, files.readText(path)),
    list: (path) => keep(`folder ${path}`, files.list(path)),
  };
}

/** The name settles a tie between shapes. Where no shape fits, it still picks the reader that can say what is wrong. */
function chooseFormat(descriptor: Descriptor, formats: readonly Format[]): Format | undefined {
  const byName = formats.filter((format) => format.entryFiles.includes(descriptor.fileName.toLowerCase()));
  return [...byName, ...formats].find((format) => format.recognises(descriptor)) ?? byName[0];
}

function withId({ apps, problems }: ReadResult, id: string | undefined, source: string): ReadResult {
  const named = apps.map((app, index) => (index === 0 && id !== undefined ? { ...app, id } : app));
  const isValid = (app: { id: string }): boolean => /^[^:\p{Cc}]+$/u.test(app.id);
  const idProblems = named
    .filter((app) => !isValid(app))
    .map((app) =>
      problemFrom(
        source,
        `The app id ${JSON.stringify(app.id)} is empty or holds a colon or control character. Choose another.`,
      ),
    );
  return { apps: named.filter(isValid), problems: [...problems, ...idProblems] };
}

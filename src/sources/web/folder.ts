import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import { fileError, readBytes, writeAtomically } from '../../system/files.js';
import { digest } from '../../system/hash.js';
import { withFileLock } from '../../system/lock.js';
import { encodeFileName } from '../../system/paths.js';
import { listFolder } from '../local/folders.js';
import { type CopyRecord, type RegistryRecord, readRecord, writeRecord } from './records.js';

const DESCRIPTOR_FILE = 'aai.json';
const RECORD_FILE = 'source.json';

/** A fetched descriptor, byte for byte, and what is known about it. */
export interface Copy {
  folder: string;
  path: string;
  record: CopyRecord;
}

/** What to do about another URL's copy that holds the id already. Throws to refuse. */
export type OnRival = (rival: CopyRecord) => 'replace' | 'keep both';

/** The home's `web/`. Each write takes a lock there, which is also how a process that watches the folder hears of it. */
export class WebFolder {
  readonly path: string;

  constructor(home: string) {
    this.path = join(home, 'web');
  }

  copies(problems: Problem[] = []): Copy[] {
    const names = listFolder(this.path).filter(({ name, isDirectory }) => isDirectory && !name.startsWith('.'));
    return names.flatMap(({ name }) => {
      try {
        return copyIn(join(this.path, name)) ?? [];
      } catch (error) {
        problems.push(problemFrom(join(this.path, name), error));
        return [];
      }
    });
  }

  /** Stores a copy under its id. */
  add(record: CopyRecord, bytes: Buffer, onRival: OnRival): Promise<Copy> {
    return this.withLock(record.id, async () => {
      const first = join(this.path, encodeFileName(record.id));
      const rival = copyIn(first)?.record;
      const isOwnPlace = rival === undefined || rival.url === record.url || onRival(rival) === 'replace';
      const folder = isOwnPlace ? first : `${first}~${digest(record.url).slice(0, 8)}`;
      const present = copyIn(folder)?.record;
      const keptBefore = present?.url === record.url ? present.kept : undefined;
      const kept = keptBefore === 'added' ? keptBefore : (record.kept ?? keptBefore);
      return write(folder, { ...record, kept }, bytes);
    });
  }

  /** Throws when another process has removed or replaced the copy meanwhile, so that it does not come back. */
  update({ folder, record }: Copy, change: Partial<CopyRecord>, bytes?: Buffer): Promise<Copy> {
    return this.withLock(record.id, async () => {
      const current = copyIn(folder)?.record;
      if (current?.url === record.url) return write(folder, { ...current, ...change }, bytes);
      throw new BridgeError('SERVICE_UNAVAILABLE', `The app "${record.id}" was removed meanwhile. Try again.`);
    });
  }

  remove({ folder, record }: Copy): Promise<void> {
    return this.withLock(record.id, () =>
      rm(folder, { recursive: true, force: true }).catch((error: unknown) => {
        throw fileError('remove', folder, error);
      }),
    );
  }

  /** Has the processes that watch the folder scan their sources again. */
  touch(): Promise<void> {
    return this.withLock('', async () => undefined);
  }

  registry(url: string): RegistryRecord | undefined {
    return registryIn(this.registryPath(url));
  }

  saveRegistry(record: RegistryRecord): Promise<void> {
    return writeRecord(this.registryPath(record.url), record);
  }

  /** Has the registries' refused entries tried again at the next start, as when an id has become free. */
  async forgetRefusals(): Promise<void> {
    for (const { name } of listFolder(this.path).filter((entry) => /^\.registry-\w+\.json$/.test(entry.name))) {
      const record = registryIn(join(this.path, name));
      const entries = record?.entries.map((entry) => (entry.url === undefined ? entry : { url: entry.url }));
      if (record !== undefined && entries !== undefined) await this.saveRegistry({ ...record, entries });
    }
  }

  private registryPath(url: string): string {
    return join(this.path, `.registry-${digest(url).slice(0, 16)}.json`);
  }

  private withLock<T>(id: string, work: () => Promise<T>): Promise<T> {
    return withFileLock(join(this.path, `.lock-${digest(id.toLowerCase()).slice(0, 16)}`), work);
  }
}

function copyIn(folder: string): Copy | undefined {
  const record = readRecord<CopyRecord>(join(folder, RECORD_FILE));
  const path = join(folder, DESCRIPTOR_FILE);
  const isWhole = typeof record?.id === 'string' && URL.canParse(record.finalUrl) && existsSync(path);
  return isWhole ? { folder, path, record } : undefined;
}

function registryIn(path: string): RegistryRecord | undefined {
  const record = readRecord<RegistryRecord>(path);
  return Array.isArray(record?.entries) ? record : undefined;
}

async function write(folder: string, record: CopyRecord, bytes: Buffer | undefined): Promise<Copy> {
  const path = join(folder, DESCRIPTOR_FILE);
  // Writing the same bytes again would have every gateway compile them and tell its client of a change.
  if (bytes !== undefined && !readBytes(path, LIMITS.descriptorBytes)?.equals(bytes)) {
    await writeAtomically(path, bytes, { private: true });
  }
  await writeRecord(join(folder, RECORD_FILE), record);
  return { folder, path, record };
}

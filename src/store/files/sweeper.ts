import { rmSync } from 'node:fs';
import { open, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import { isFileLocked, isStillHeld, withFileLease } from '../../system/lock.js';
import { hasExpired } from '../stored-record.js';

const INTERVAL_MS = 60_000;
const LEFTOVER_AGE_MS = 60 * 60_000;
/** The temporary file of a write, or the staging folder of a lock. */
const LEFTOVER = /\.json\.(\d+|lock\.\w+)$/;

/** Deletes expired records and the leftovers of killed writers. Only folders that are being written to are swept. */
export class Sweeper {
  private readonly lastSwept = new Map<string, number>();

  constructor(private readonly log: Logger) {}

  sweepIfDue(folder: string): void {
    if (Date.now() - (this.lastSwept.get(folder) ?? 0) < INTERVAL_MS) return;
    this.lastSwept.set(folder, Date.now());
    sweep(folder).catch((error: unknown) => this.log.debug(`Sweeping ${folder} stopped: ${messageOf(error)}`));
  }
}

async function sweep(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    const path = join(folder, name);
    if (name.endsWith('.json') && (await isExpired(path))) {
      await withFileLease(`${path}.lock`, async (lock) => {
        if ((await isExpired(path)) && isStillHeld(lock)) rmSync(path);
      });
    } else if (name.endsWith('.json.lock')) {
      // The check removes the lock of a killed writer, with the unfinished record in it.
      isFileLocked(path);
    } else if (LEFTOVER.test(name) && (await isOld(path))) {
      await rm(path, { recursive: true, force: true });
    }
  }
}

async function isExpired(path: string): Promise<boolean> {
  const file = await open(path).catch(() => undefined);
  if (file === undefined) return false;
  const { buffer } = await file.read(Buffer.alloc(64), 0, 64, 0).finally(() => file.close());
  const expiresAt = /^\{"version":\d+,"expiresAt":(\d+)/.exec(buffer.toString('latin1'))?.[1];
  return expiresAt !== undefined && hasExpired({ expiresAt: Number(expiresAt) });
}

async function isOld(path: string): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  return stats !== undefined && Date.now() - stats.mtimeMs > LEFTOVER_AGE_MS;
}

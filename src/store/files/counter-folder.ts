import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileError, readBytes } from '../../system/files.js';
import { isStillHeld, withFileLease } from '../../system/lock.js';
import { encodeFileName } from '../../system/paths.js';
import { type ChangeSlices, nameOfWindow } from '../counters.js';
import { lockLost } from '../fences.js';
import type { Slice } from '../sliding-window.js';
import type { Sweeper } from './sweeper.js';

const FORMAT_VERSION = 1;

/** One file per window, written in place without fsync. At worst, a crash loses one window's hits. */
export function slicesInFolder(folder: string, sweeper: Sweeper): ChangeSlices {
  return (window, change) => {
    const path = join(folder, `${encodeFileName(nameOfWindow(window))}.json`);
    return withFileLease(`${path}.lock`, async (lock) => {
      const now = Date.now();
      const before = readText(path);
      const value = change(slicesIn(before), now);
      const text = JSON.stringify({ version: FORMAT_VERSION, expiresAt: now + window.windowMs, value });
      if (!isStillHeld(lock)) throw lockLost();
      try {
        // Padded rather than truncated, because truncating makes some file systems flush.
        writeFileSync(path, text.padEnd(before.length), { mode: 0o600, flag: before === '' ? 'w' : 'r+' });
      } catch (error) {
        throw fileError('write', path, error);
      }
      sweeper.sweepIfDue(folder);
    });
  };
}

function readText(path: string): string {
  return readBytes(path, Number.POSITIVE_INFINITY)?.toString('latin1') ?? '';
}

function slicesIn(text: string): Slice[] {
  try {
    const { version, value } = JSON.parse(text);
    return version === FORMAT_VERSION && value.every(Array.isArray) ? value : [];
  } catch {
    return [];
  }
}

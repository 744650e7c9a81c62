import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../../system/files.js';
import { withFileLock } from '../../system/lock.js';
import { encodeFileName } from '../../system/paths.js';
import { type ChangeSlices, nameOfWindow } from '../counters.js';
import type { Slice } from '../sliding-window.js';
import type { Sweeper } from './sweeper.js';

const FORMAT_VERSION = 1;

/** One file for each window. It is written in place and never synced: at worst a crash forgets one window's hits. */
export function slicesInFolder(folder: string, sweeper: Sweeper): ChangeSlices {
  return (window, change) => {
    const path = join(folder, `${encodeFileName(nameOfWindow(window))}.json`);
    return withFileLock(`${path}.lock`, async () => {
      const now = Date.now();
      const value = change(readSlices(path), now);
      const text = JSON.stringify({ version: FORMAT_VERSION, expiresAt: now + window.windowMs, value });
      try {
        writeFileSync(path, text, { mode: 0o600 });
      } catch (error) {
        throw fileError('write', path, error);
      }
      sweeper.visit(folder);
    });
  };
}

function readSlices(path: string): Slice[] {
  try {
    const { version, value } = JSON.parse(readFileSync(path, 'utf8'));
    return version === FORMAT_VERSION && value.every(Array.isArray) ? value : [];
  } catch {
    return [];
  }
}

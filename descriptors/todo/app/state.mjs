import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Failure } from './failure.mjs';

const FOLDER = fileURLToPath(new URL('state/', import.meta.url));
const FILE = `${FOLDER}todos.json`;
const LOCK = `${FOLDER}lock`;
const VERSION = 1;
/** A command holds the lock for milliseconds, so one this old was left by a killed process. */
const STALE_MS = 15_000;

/** Runs `use` on the list and saves what it changed. Agents call in parallel, so commands take turns. */
export async function withState(use) {
  mkdirSync(FOLDER, { recursive: true, mode: 0o700 });
  while (!tryLock()) await sleep(10);
  try {
    const state = load();
    const before = JSON.stringify(state);
    const result = use(state);
    if (JSON.stringify(state) !== before) {
      writeFileSync(`${FILE}.tmp`, JSON.stringify(state, null, 2), { flush: true });
      renameSync(`${FILE}.tmp`, FILE);
    }
    return result;
  } finally {
    rmSync(LOCK, { force: true });
  }
}

function tryLock() {
  try {
    writeFileSync(LOCK, '', { flag: 'wx' });
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    const lock = statSync(LOCK, { throwIfNoEntry: false });
    if (lock !== undefined && Date.now() - lock.mtimeMs > STALE_MS) rmSync(LOCK, { force: true });
    return false;
  }
}

function load() {
  if (!existsSync(FILE)) return { version: VERSION, lastId: 0, items: [] };
  const state = parse(readFileSync(FILE, 'utf8'));
  if (state?.version === VERSION && Number.isInteger(state.lastId) && Array.isArray(state.items)) return state;
  throw new Failure(
    'BAD_STATE',
    `${FILE} is damaged or from a newer version, and was left as it is. Repair or move it.`,
  );
}

function parse(text) {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

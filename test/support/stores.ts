import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { build } from '../../node_modules/esbuild/lib/main.js';
import { BUNDLING } from '../../scripts/bundling.mjs';
import { composeStore } from '../../src/compose/store.js';
import type { Sandbox } from './sandbox.js';

export const NOTES = { name: 'notes', version: 1 };
export const ADA = { organization: 'acme', user: 'ada' };

/** The store that the sandbox's environment names, as one more process would open it. */
export async function openStore({ home, env }: Sandbox) {
  const logged: string[] = [];
  const keep = (message: string) => void logged.push(message);
  const { store } = await composeStore(home, env, { debug() {}, info() {}, warn: keep, error: keep });
  onTestFinished(() => store.close());
  return Object.assign(store, { logged });
}

/** Runs a script with `store` in a process of its own, and resolves once it has printed something. */
export async function inProcess(box: Sandbox, script: string) {
  const outfile = join(box.root, 'other.cjs');
  const contents = `import { composeStore } from '../../src/compose/store.js';
    composeStore(process.env.AAI_HOME, process.env, console).then(async ({ store }) => { ${script} });`;
  const banner = { js: 'const moduleUrl = require("node:url").pathToFileURL(__filename);' };
  const stdin = { contents, resolveDir: import.meta.dirname };
  await build({ ...BUNDLING, stdin, outfile, banner, define: { 'import.meta.url': 'moduleUrl' } });
  const child = spawn(process.execPath, [outfile], { env: box.env, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'close');
  let output = '';
  child.stdout.on('data', (text) => {
    output += text;
  });
  const kill = async () => {
    child.kill('SIGKILL');
    await ended;
    return output;
  };
  onTestFinished(async () => void (await kill()));
  await once(child.stdout, 'data');
  return { child, kill, output: () => output };
}

export function auditEntry(id: string, extra = {}) {
  const time = new Date().toISOString();
  return { id, time, ...ADA, client: 'test', surface: 'mcp', tool: 'ping', outcome: 'ok', durationMs: 1, ...extra };
}

/** Takes a lock, and resolves to the function that lets it go. */
export function hold(store, name: string) {
  return new Promise<() => Promise<void>>((held, failed) => {
    const work = () => new Promise<void>((letGo) => held(() => Promise.resolve(letGo()).then(() => released)));
    const released = store.withLock(name, work).catch(failed);
  });
}

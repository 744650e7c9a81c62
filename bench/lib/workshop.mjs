import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { specOf } from './spec.mjs';

export const inBench = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** A scratch folder and the loopback API, for as long as `work` runs. */
export async function withWorkshop(work) {
  const folder = mkdtempSync(join(tmpdir(), 'aai-bench-'));
  const api = spawn(process.execPath, [inBench('subjects/api.mjs')], { stdio: ['pipe', 'pipe', 'inherit'] });
  const write = (name, content) => {
    writeFileSync(join(folder, name), JSON.stringify(content));
    return join(folder, name);
  };
  try {
    return await work({
      folder,
      write,
      apiUrl: String(await once(api.stdout, 'data')).trim(),
      writeSpec: (size) => write(`spec-${size}.json`, specOf(size)),
      freshEnv() {
        const home = mkdtempSync(join(folder, 'home-'));
        return { PATH: process.env.PATH, HOME: home, AAI_HOME: home, BROWSER: 'none', LANG: 'en_US.UTF-8' };
      },
    });
  } finally {
    api.stdin.end();
    rmSync(folder, { recursive: true, force: true });
  }
}

import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';

/** Writes the declarations that the library's entry point reaches, and none of the rest. */
export function writeTypes(output) {
  const all = mkdtempSync(join(tmpdir(), 'aai-types-'));
  try {
    const options = ['--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', all];
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...options], { stdio: 'inherit' });
    const reached = new Set(['index.d.ts']);
    for (const file of reached) {
      cpSync(join(all, file), join(output, file));
      for (const [, path] of readFileSync(join(all, file), 'utf8').matchAll(
        /(?:from |import\()["'](\.[^"']+)\.js["']/g,
      )) {
        reached.add(`${posix.join(posix.dirname(file), path)}.d.ts`);
      }
    }
  } finally {
    rmSync(all, { recursive: true, force: true });
  }
}

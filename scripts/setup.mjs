// Installs the dependencies of the project, and of each folder named, unless they already match their lock file.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const project = fileURLToPath(new URL('..', import.meta.url));

await Promise.all(['.', ...process.argv.slice(2)].map((folder) => install(join(project, folder))));

async function install(cwd) {
  const stamp = join(cwd, 'node_modules', '.installed-from');
  const wanted = createHash('sha256')
    .update(readFileSync(join(cwd, 'package-lock.json')))
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  const command = 'npm ci --ignore-scripts --include=dev --loglevel=error';
  const [code] = await once(spawn(command, { cwd, shell: true, stdio: ['ignore', 2, 2] }), 'exit');
  if (code === 0) writeFileSync(stamp, wanted);
  else process.exitCode = 1;
}

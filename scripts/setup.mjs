// Installs the dependencies of the project, and of each folder named, unless they already match their lock file.
import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const project = fileURLToPath(new URL('..', import.meta.url));

for (const folder of ['.', ...process.argv.slice(2)]) {
  const cwd = join(project, folder);
  const stamp = join(cwd, 'node_modules', '.installed-from');
  const wanted = createHash('sha256')
    .update(readFileSync(join(cwd, 'package-lock.json')))
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) continue;
  execSync('npm ci --ignore-scripts --include=dev --loglevel=error', { cwd, stdio: ['ignore', 2, 2] });
  writeFileSync(stamp, wanted);
}

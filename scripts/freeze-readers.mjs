// Writes compat/readers-0.1.0.mjs from the commit of that release. docs/architecture.md says what the file is for.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const COMMIT = 'cf13c55';
const ENTRY = `export { FORMATS as formats } from './src/formats/table.js';
export { withListings } from './src/sources/upstreams/with-listings.js';`;

const project = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'aai-freeze-'));
try {
  const input = execFileSync('git', ['archive', COMMIT, 'src'], { cwd: project, maxBuffer: 2 ** 26 });
  execFileSync('tar', ['-x', '-C', scratch], { input });
  await build({
    stdin: { contents: ENTRY, resolveDir: scratch },
    outfile: join(project, 'compat/readers-0.1.0.mjs'),
    banner: { js: `// Generated from commit ${COMMIT} by scripts/freeze-readers.mjs. Never edit it.` },
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    format: 'esm',
    minify: true,
  });
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

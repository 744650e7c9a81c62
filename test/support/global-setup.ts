import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Makes the folder in which the launches of one run share compiled code. */
export default function setUp() {
  const folder = mkdtempSync(join(tmpdir(), 'aai-code-'));
  process.env.AAI_TEST_CODE_CACHE = folder;
  return () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}

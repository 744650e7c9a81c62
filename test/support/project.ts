import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(PROJECT, 'dist/bin.js');
export const FIXTURES = join(PROJECT, 'fixtures');
export const CORPUS = join(PROJECT, '../shared/corpus');
export const TEST_MODULES = join(PROJECT, 'test/node_modules');

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { TestContext } from 'vitest';
import { CORPUS } from './project.js';

export function findCommand(name: string) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** Skips the test where a system package is missing, or fails it under CI, which installs them all. */
export function needPackage(context: TestContext, name: string, isPresent: unknown) {
  if (isPresent) return;
  if (process.env.AAI_TEST_REQUIRE_PACKAGES) throw new Error(`The system package ${name} is not installed.`);
  context.skip(`needs the system package ${name}`);
}

export function needCorpus(context: TestContext) {
  if (!existsSync(CORPUS)) context.skip('needs the descriptor corpus beside the checkout');
}

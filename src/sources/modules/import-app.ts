import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { AppDefinition } from '../../model/action.js';
import { BridgeError, messageOf, systemCodeOf } from '../../model/errors.js';
import { assertApp } from '../../sdk/check-definition.js';

const LOAD_LIMIT_SECONDS = 10;

const NEXT_STEPS: Record<string, string> = {
  ERR_MODULE_NOT_FOUND: 'Install what it imports in its own folder, as with "npm install aai-bridge zod".',
  ERR_UNKNOWN_FILE_EXTENSION: 'This version of Node cannot run TypeScript: name the compiled file.',
};

/** Imports the module at `path`, which runs it, and returns the app that it exports. */
export async function importApp(path: string): Promise<AppDefinition> {
  if (!existsSync(path)) throw new BridgeError('NOT_FOUND', 'There is no such module. Check the path.');
  const exported = await importWithTimeout(path);
  const app = exported.default ?? exported.app;
  if (app === undefined) {
    throw new BridgeError('INVALID_REQUEST', 'The module exports no app. Add "export default defineApp({ ... })".');
  }
  assertApp(app);
  return app;
}

/** A module whose top-level `await` never settles must not block the other apps. */
async function importWithTimeout(path: string): Promise<Record<string, unknown>> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_resolve, reject) => {
    const message = `The module was still loading after ${LOAD_LIMIT_SECONDS} s. Move its slow work into an action.`;
    timer = setTimeout(() => reject(new BridgeError('TIMEOUT', message)), LOAD_LIMIT_SECONDS * 1000);
  });
  try {
    return await Promise.race([import(pathToFileURL(path).href), timeout]);
  } catch (error) {
    if (error instanceof BridgeError) throw error;
    const nextStep = NEXT_STEPS[systemCodeOf(error) ?? ''] ?? `Run "node ${path}" to see where.`;
    const message = `The module failed to load: ${messageOf(error)}. ${nextStep}`;
    throw new BridgeError('INVALID_REQUEST', message, { cause: error });
  } finally {
    clearTimeout(timer);
  }
}

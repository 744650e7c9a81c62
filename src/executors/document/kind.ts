import { existsSync } from 'node:fs';
import type { DocumentBinding } from '../../model/bindings/document.js';
import type { BindingKind } from '../../model/ports/executor.js';

export const documentKind: BindingKind<DocumentBinding> = {
  reach: ({ path }) => ({ commands: [`read the file ${path}`] }),
  unavailable: ({ path }) =>
    existsSync(path) ? undefined : `${path} does not exist. Correct "path" in the descriptor.`,
  load: async () => (await import('./executor.js')).documentExecutor,
};

import { existsSync } from 'node:fs';
import type { DocumentBinding } from '../../model/bindings/document.js';
import type { BindingKind } from '../../model/ports/binding-kind.js';

export const documentKind: BindingKind<DocumentBinding> = {
  commands: ({ path }) => [`read the file ${path}`],
  lintHints: () => ({ takesArgumentsAsIs: true }),
  unavailable: ({ path }) =>
    existsSync(path) ? undefined : `${path} does not exist. Correct "path" in the descriptor.`,
  load: async () => (await import('./executor.js')).documentExecutor,
};

import type { Format } from '../../model/ports/format.js';
import { ENTRY_FILES, isStringApp } from './recognise.js';

export const stringFormat: Format = {
  name: 'string',
  entryFiles: ENTRY_FILES,
  recognises: isStringApp,
  read: async (descriptor) => (await import('./read.js')).readStringApp(descriptor),
};

import type { Format } from '../../model/ports/format.js';

export const stringFormat: Format = {
  name: 'string',
  entryFiles: ['string.md', 'index.md'],
  recognises: ({ document, text }) =>
    document === undefined && /^[ \t]*(```+|~~~+)act\.|^type:[ \t]*(app|tool)[ \t]*$/m.test(text),
  read: async (descriptor) => (await import('./read.js')).readStringApp(descriptor),
};

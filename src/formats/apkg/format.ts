import type { Descriptor, Format, ReadResult } from '../../model/ports/format.js';

export const apkgFormat: Format = {
  name: 'apkg',
  entryFiles: ['apkg.json'],
  // Its shape is that of any package.json.
  recognises: ({ fileName }: Descriptor): boolean => fileName.toLowerCase() === 'apkg.json',
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readApkg(descriptor),
};

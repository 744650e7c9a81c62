import type { Descriptor, Format, ReadResult } from '../../model/ports/format.js';

export const apkgFormat: Format = {
  name: 'apkg',
  entryFiles: ['apkg.json'],
  // Only the file name identifies it: the content looks like any package.json.
  recognises: ({ fileName }: Descriptor): boolean => fileName.toLowerCase() === 'apkg.json',
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readApkg(descriptor),
};

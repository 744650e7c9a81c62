import type { Descriptor, Format, ReadResult } from '../../model/ports/format.js';
import { dialectOf } from './dialect.js';

export const aaiFormat: Format = {
  name: 'aai',
  entryFiles: ['aai.json', 'aai.jsonc', 'aai.yaml', 'aai.yml'],
  recognises: (descriptor: Descriptor): boolean => dialectOf(descriptor.document?.value) !== undefined,
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readAai(descriptor),
};

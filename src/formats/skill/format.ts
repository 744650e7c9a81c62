import type { Descriptor, Format, ReadResult } from '../../model/ports/format.js';

export const skillFormat: Format = {
  name: 'skill',
  entryFiles: ['skill.md'],
  // Many documents have a name and a description, so only the file name identifies a skill.
  recognises: ({ fileName }: Descriptor): boolean => fileName.toLowerCase() === 'skill.md',
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readSkill(descriptor),
};

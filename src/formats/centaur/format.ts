import { isObject } from '../../model/json.js';
import type { Descriptor, Format, Lookups, ReadResult } from '../../model/ports/format.js';

const SECTIONS = ['tools', 'workflows', 'skills', 'personas'];

export const centaurFormat: Format = {
  name: 'centaur',
  entryFiles: ['centaur.app.toml'],
  recognises: ({ document, fileName }: Descriptor): boolean => {
    const root = document?.value;
    if (!isObject(root) || !isObject(root.app) || typeof root.app.name !== 'string') return false;
    const isDeployable = 'repo_url' in root.app || 'image' in root.app || /\.toml$/i.test(fileName);
    return isDeployable && SECTIONS.some((section) => Array.isArray(root[section]));
  },
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readCentaur(descriptor),
  lookups: async (): Promise<Lookups> => (await import('./signatures.js')).signatures,
};

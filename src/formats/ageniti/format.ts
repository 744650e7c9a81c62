import { isObject } from '../../model/json.js';
import type { Descriptor, Format, ReadResult } from '../../model/ports/format.js';

export const agenitiFormat: Format = {
  name: 'ageniti',
  entryFiles: ['ageniti.manifest.json', 'ageniti.actions.json', 'ageniti.bundle.json', 'ageniti.mcp.json'],
  recognises: ({ document }: Descriptor): boolean => {
    const root = document?.value;
    const actions = isObject(root) ? root.actions : root;
    if (!Array.isArray(actions)) return false;
    if (isObject(root) && Array.isArray(root.surfaces)) return true;
    return actions.some((action) => isObject(action) && Array.isArray(action.supportedSurfaces));
  },
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readAgeniti(descriptor),
};

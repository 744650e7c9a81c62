import { isObject } from '../../model/json.js';
import type { Descriptor, Format, ReadResult } from '../../model/ports/format.js';

export const openapiFormat: Format = {
  name: 'openapi',
  entryFiles: ['openapi.json', 'openapi.yaml', 'openapi.yml', 'swagger.json', 'swagger.yaml', 'swagger.yml'],
  recognises: ({ document }: Descriptor): boolean => {
    const root = document?.value;
    const version = isObject(root) ? (root.openapi ?? root.swagger ?? root.swaggerVersion) : undefined;
    return typeof version === 'number' || (typeof version === 'string' && /^\s*\d/.test(version));
  },
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readOpenApi(descriptor),
};

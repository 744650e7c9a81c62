import { isObject } from '../../model/json.js';
import type { Descriptor, Format, ReadResult } from '../../model/ports/format.js';

export const digitornFormat: Format = {
  name: 'digitorn',
  entryFiles: ['app.yaml', 'app.yml'],
  recognises: ({ document }: Descriptor): boolean => {
    const root = document?.value;
    return isObject(root) && isObject(root.app) && 'app_id' in root.app;
  },
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readDigitorn(descriptor),
};

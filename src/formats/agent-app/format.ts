import type { Descriptor, Format, ReadResult } from '../../model/ports/format.js';
import { isAgentApp } from './recognise.js';

export const agentAppFormat: Format = {
  name: 'agent-app',
  entryFiles: ['app.md'],
  recognises: ({ document, text }: Descriptor): boolean => document === undefined && isAgentApp(text),
  read: async (descriptor: Descriptor): Promise<ReadResult> => (await import('./read.js')).readAgentApp(descriptor),
};

import { onTestFinished, vi } from 'vitest';
import { createGateway } from '../../dist/index.mjs';
import { FORMATS } from '../../src/formats/table.js';
import { readDescriptor } from '../../src/sources/read-descriptor.js';
import type { Sandbox } from '../support/sandbox.js';

/** A descriptor as the catalog would hold it, read in this process. */
export async function installed(content: unknown, fileName = 'aai.json') {
  const bytes = Buffer.from(typeof content === 'string' ? content : JSON.stringify(content));
  const { apps, problems } = await readDescriptor({ bytes, fileName, source: fileName, locale: 'en' }, FORMATS);
  if (apps.length === 0) throw new Error(JSON.stringify(problems));
  return { app: apps[0], source: fileName, channel: 'command-line' as const, settings: {}, problems };
}

export async function gatewayIn(box: Sandbox, options: object) {
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
  const gateway = await createGateway(options);
  onTestFinished(() => gateway.close());
  return gateway;
}

import { FORMATS } from '../../formats/table.js';
import type { App } from '../../model/app.js';
import type { Job, JobOptions, Workers } from '../../model/ports/workers.js';
import { yieldToOthers } from '../../system/yield.js';
import { type DescriptorInput, type DescriptorReading, readDescriptor } from '../read-descriptor.js';
import { restrictToHttp } from '../web/restrict-to-http.js';

/** Parsing this much JSON takes a few milliseconds. */
const BATCH_CHARACTERS = 256 * 1024;

interface ReadRequest {
  input: DescriptorInput;
  /** Read with the frozen readers of release 0.1.0. */
  isLegacy: boolean;
}

/** An app whose large parts are JSON arrays in batches. Cloning them whole would stall the receiving thread. */
interface PackedApp {
  head: Omit<App, 'tools' | 'definitions'>;
  tools: string[];
  definitions?: string[];
}

type PackedReading = Omit<DescriptorReading, 'apps'> & { apps: PackedApp[] };

export const READ_DEPLOYED: Job<ReadRequest, PackedReading> = {
  name: 'read-deployed',
  label: 'Reading the descriptor',
  timeoutMs: 120_000,
  async run({ input, isLegacy }): Promise<PackedReading> {
    const formats = isLegacy ? (await import('../../../compat/readers-0.1.0.mjs')).formats : FORMATS;
    const reading = restrictToHttp(await readDescriptor(input, formats), input.source);
    return { ...reading, apps: reading.apps.map(pack) };
  },
};

export async function readInWorker(
  request: ReadRequest,
  workers: Workers,
  options: JobOptions,
): Promise<DescriptorReading> {
  const reading = await workers.run(READ_DEPLOYED, request, options);
  const apps: App[] = [];
  for (const app of reading.apps) apps.push(await unpack(app));
  return { ...reading, apps };
}

function pack({ tools, definitions, ...head }: App): PackedApp {
  return { head, tools: toBatches(tools), definitions: definitions && toBatches(Object.entries(definitions)) };
}

async function unpack({ head, tools, definitions }: PackedApp): Promise<App> {
  return {
    ...head,
    tools: await fromBatches(tools),
    definitions: definitions && Object.fromEntries(await fromBatches(definitions)),
  };
}

function toBatches(items: readonly unknown[]): string[] {
  const batches: string[] = [];
  let batch = '';
  for (const [index, item] of items.entries()) {
    batch += `${batch === '' ? '[' : ','}${JSON.stringify(item)}`;
    if (batch.length < BATCH_CHARACTERS && index < items.length - 1) continue;
    batches.push(`${batch}]`);
    batch = '';
  }
  return batches;
}

async function fromBatches<T>(batches: string[]): Promise<T[]> {
  const parsed: T[] = [];
  for (const batch of batches) {
    for (const item of JSON.parse(batch)) parsed.push(item);
    await yieldToOthers();
  }
  return parsed;
}

import type { RecordKind, Records, Store } from '../../model/ports/store.js';
import { yieldToOthers } from '../../system/yield.js';
import { addressOf, type DeploymentName, type Revision, SHARED_OWNER } from './records.js';

/** Bytes in base64 or, for a large descriptor, the number of further records that hold them. */
type StoredBytes = string | { parts: number; bytes: number };

const DESCRIPTORS: RecordKind<StoredBytes> = { name: 'deployed-descriptors', version: 1 };
/** A store encodes and parses each record in one go, on the main thread. */
const PART_BYTES = 2 * 1024 * 1024;

/** The descriptors of one deployment. They are stored apart from it, so that listing deployments stays cheap. */
export class DescriptorStore {
  private readonly records: Records<StoredBytes>;

  constructor(
    store: Store,
    private readonly name: DeploymentName,
  ) {
    this.records = store.records(DESCRIPTORS, SHARED_OWNER);
  }

  async put(revision: Revision, bytes: Buffer): Promise<void> {
    const key = this.keyOf(revision);
    if (bytes.length <= PART_BYTES) return this.records.put(key, bytes.toString('base64'));
    const parts = Math.ceil(bytes.length / PART_BYTES);
    for (let index = 0; index < parts; index += 1)
      await this.records.put(`${key}-${index}`, bytes.toString('base64', index * PART_BYTES, (index + 1) * PART_BYTES));
    await this.records.put(key, { parts, bytes: bytes.length });
  }

  /** Undefined unless the descriptor is there whole. */
  async get(revision: Revision): Promise<Buffer | undefined> {
    const key = this.keyOf(revision);
    const stored = await this.records.get(key);
    if (typeof stored !== 'object') return stored === undefined ? undefined : Buffer.from(stored, 'base64');
    const bytes = Buffer.alloc(stored.bytes);
    for (let index = 0; index < stored.parts; index += 1) {
      const part = await this.records.get(`${key}-${index}`);
      if (typeof part !== 'string') return undefined;
      bytes.write(part, index * PART_BYTES, 'base64');
      await yieldToOthers();
    }
    return bytes;
  }

  async delete(revision: Revision): Promise<void> {
    const key = this.keyOf(revision);
    const stored = await this.records.get(key);
    for (let index = 0; typeof stored === 'object' && index < stored.parts; index += 1) {
      await this.records.delete(`${key}-${index}`);
      await yieldToOthers();
    }
    await this.records.delete(key);
  }

  private keyOf({ digest }: Revision): string {
    return `${addressOf(this.name)}#${digest}`;
  }
}

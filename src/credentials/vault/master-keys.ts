import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { AsyncEntry } from '@napi-rs/keyring';
import { BridgeError, messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { Logger } from '../../model/ports/logger.js';
import { untilAborted } from '../../system/abort.js';
import { readBytes, writeAtomically } from '../../system/files.js';
import { digest } from '../../system/hash.js';
import { tryParseJson } from '../../system/json.js';
import { type Lazy, lazy } from '../../system/lazy.js';
import { withFileLock } from '../../system/lock.js';
import { decodeText } from '../../system/text/decode.js';

const KEY_FILE_VERSION = 1;
const KEY_FILE_LIMIT = 4096;

/** Long enough to type a password into the keyring's own prompt. */
const KEYRING_TIMEOUT_MS = 20_000;

export interface KeyName {
  source: 'environment' | 'keyring' | 'file';
  /** The key's fingerprint, which distinguishes a wrong key from a damaged record. */
  id: string;
}

interface MasterKey {
  name: KeyName;
  bytes: Buffer;
}

export interface KeyStatus {
  /** `none` until the first secret is stored. */
  source: KeyName['source'] | 'none';
  available: boolean;
  detail: string;
}

/** Holds the id of this home's keyring entry, or the key itself where no keyring is available. */
interface KeyFile {
  keyringId?: string;
  key?: string;
}

/** The keys that secrets are encrypted under: `AAI_MASTER_KEY`, else one in the OS keyring, else one in a private file. */
export class MasterKeys {
  private readonly path: string;
  private readonly known = new Map<string, MasterKey>();
  private readonly forNewRecords: Lazy<MasterKey>;

  constructor(private readonly options: { env: NodeJS.ProcessEnv; home: string; log: Logger }) {
    this.path = join(options.home, 'state', 'master-key.json');
    this.forNewRecords = lazy(
      async () => this.fromEnvironment() ?? withFileLock(`${this.path}.lock`, () => this.loadOrCreate()),
    );
  }

  current(): Promise<MasterKey> {
    return this.forNewRecords.get();
  }

  /** The named key, or the reason why it is unavailable. */
  async find(name: KeyName): Promise<MasterKey | string> {
    const key = this.known.get(name.id) ?? (await this.search(name));
    if (typeof key !== 'string') this.known.set(name.id, key);
    return key;
  }

  /** Reports where the key is, without creating one. */
  async status(): Promise<KeyStatus> {
    const source = this.options.env.AAI_MASTER_KEY ? 'environment' : 'file';
    try {
      if (this.fromEnvironment()) return { source, available: true, detail: 'The key comes from AAI_MASTER_KEY.' };
      const { keyringId, key } = this.readFile();
      if (keyringId !== undefined) {
        const found = await this.find({ source: 'keyring', id: keyringId });
        const detail =
          typeof found === 'string' ? `Secrets cannot be read: ${found}.` : 'The key is in the OS keyring.';
        return { source: 'keyring', available: typeof found !== 'string', detail };
      }
      if (key !== undefined) return { source, available: true, detail: `The key is in ${this.path}.` };
      return { source: 'none', available: true, detail: 'A key is made when the first secret is stored.' };
    } catch (error) {
      return { source, available: false, detail: messageOf(error) };
    }
  }

  private async search({ source, id }: KeyName): Promise<MasterKey | string> {
    const given = this.fromEnvironment();
    if (given?.name.id === id) return { ...given, name: { source, id } };
    if (source === 'environment') {
      return given
        ? 'AAI_MASTER_KEY is not the key that was used to encrypt'
        : 'the key came from AAI_MASTER_KEY, which is not set';
    }
    const location = source === 'file' ? this.path : 'the OS keyring';
    try {
      const key = toKey(source, source === 'file' ? this.readFile().key : await readKeyring(id));
      return key?.name.id === id ? key : `the key is no longer in ${location}`;
    } catch (error) {
      return `the key is in ${location}, which is locked or out of reach (${messageOf(error)})`;
    }
  }

  private async loadOrCreate(): Promise<MasterKey> {
    const file = this.readFile();
    if (file.keyringId !== undefined) {
      const found = await this.find({ source: 'keyring', id: file.keyringId });
      if (typeof found !== 'string') return found;
      this.options.log.warn(`New secrets are encrypted under the key in ${this.path}, because ${found}.`);
    }
    const existing = toKey('file', file.key);
    if (existing !== undefined) return existing;
    const bytes = randomBytes(32);
    const [id, key] = [fingerprint(bytes), bytes.toString('base64')];
    const isInKeyring = file.keyringId === undefined && (await this.tryStoreInKeyring(id, key));
    const content = { version: KEY_FILE_VERSION, ...file, ...(isInKeyring ? { keyringId: id } : { key }) };
    await writeAtomically(this.path, JSON.stringify(content), { private: true });
    return { name: { source: isInKeyring ? 'keyring' : 'file', id }, bytes };
  }

  private async tryStoreInKeyring(id: string, key: string): Promise<boolean> {
    try {
      await writeKeyring(id, key);
      return (await readKeyring(id)) === key;
    } catch (error) {
      this.options.log.debug(`The OS keyring is not available: ${messageOf(error)}`);
      return false;
    }
  }

  private fromEnvironment(): MasterKey | undefined {
    const text = this.options.env.AAI_MASTER_KEY?.trim();
    const key = toKey('environment', text);
    if (!text || key !== undefined) return key;
    throw new BridgeError(
      'INVALID_REQUEST',
      'AAI_MASTER_KEY is not 32 bytes in base64. Make one with `openssl rand -base64 32`, or unset it.',
    );
  }

  private readFile(): KeyFile {
    const bytes = readBytes(this.path, KEY_FILE_LIMIT);
    if (bytes === undefined) return {};
    const file = tryParseJson(decodeText(bytes));
    if (isObject(file) && file.version === KEY_FILE_VERSION) {
      const key = typeof file.key === 'string' && toKey('file', file.key) ? file.key : undefined;
      const keyringId = typeof file.keyringId === 'string' ? file.keyringId : undefined;
      if (key ?? keyringId) return { key, keyringId };
    }
    const message = `${this.path} is damaged or from a newer version. Restore it from a backup, or upgrade aai-bridge.`;
    throw new BridgeError('SERVICE_UNAVAILABLE', message, { retryable: false });
  }
}

function toKey(source: KeyName['source'], base64: string | undefined): MasterKey | undefined {
  if (base64 === undefined || !/^[\w+/-]{43}=?$/.test(base64)) return undefined;
  const bytes = Buffer.from(base64, 'base64');
  return { name: { source, id: fingerprint(bytes) }, bytes };
}

function fingerprint(bytes: Buffer): string {
  return digest(bytes).slice(0, 16);
}

async function readKeyring(id: string): Promise<string | undefined> {
  return (await withKeyringEntry(id, (entry) => entry.getPassword())) ?? undefined;
}

function writeKeyring(id: string, key: string): Promise<void> {
  return withKeyringEntry(id, (entry) => entry.setPassword(key));
}

/** Each key has its own keyring entry, so one home never overwrites another's key. */
async function withKeyringEntry<T>(id: string, use: (entry: AsyncEntry) => Promise<T>): Promise<T> {
  const keyring = await import('@napi-rs/keyring');
  // By default the library may fall back to the kernel's keyring, which is empty after a restart.
  const entry = new keyring.AsyncEntry('aai-bridge', `master-key-${id}`, { linux: { store: 'secret-service' } });
  const timeout = AbortSignal.timeout(KEYRING_TIMEOUT_MS);
  return untilAborted(use(entry), timeout).catch((error: unknown) => {
    throw timeout.aborted ? new Error(`no answer within ${KEYRING_TIMEOUT_MS / 1000} s`) : error;
  });
}

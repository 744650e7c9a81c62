import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { BridgeError } from '../../model/errors.js';
import type { KeyName, MasterKeys } from './master-keys.js';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export interface Sealed {
  key: KeyName;
  /** Base64 of the nonce, the AES-256-GCM ciphertext and its tag. */
  data: string;
}

/** Encrypts and decrypts synchronously, so it can be used inside an atomic store update. */
export interface Sealer<T> {
  seal(value: T): Sealed;
  open(sealed: Sealed): T;
}

/** Identifies the record that is encrypted, for authentication and for error messages. */
export interface SealContext {
  /** Additional authenticated data, so that a record copied to another app or owner fails to decrypt. */
  identity: string[];
  /** Names the record in error messages. */
  label: string;
  /** What the user can do when the record cannot be decrypted. */
  remedy: string;
}

export class Cipher {
  constructor(private readonly keys: MasterKeys) {}

  /** An existing record keeps its original key, because every process that shares the record has that key. */
  async sealerFor<T>(sealContext: SealContext, existing?: Sealed): Promise<Sealer<T>> {
    const key = existing === undefined ? await this.keys.current() : await this.keys.find(existing.key);
    if (typeof key === 'string') throw unreadable(sealContext, key);
    const identity = Buffer.from(JSON.stringify(sealContext.identity));
    return {
      seal: (value: T): Sealed => {
        const nonce = randomBytes(NONCE_BYTES);
        const cipher = createCipheriv('aes-256-gcm', key.bytes, nonce).setAAD(identity);
        const parts = [nonce, cipher.update(JSON.stringify(value)), cipher.final(), cipher.getAuthTag()];
        return { key: key.name, data: Buffer.concat(parts).toString('base64') };
      },
      open: (sealed: Sealed): T => {
        try {
          const bytes = Buffer.from(sealed.data, 'base64');
          const decipher = createDecipheriv('aes-256-gcm', key.bytes, bytes.subarray(0, NONCE_BYTES), {
            authTagLength: TAG_BYTES,
          });
          decipher.setAAD(identity).setAuthTag(bytes.subarray(-TAG_BYTES));
          return JSON.parse(
            Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]).toString(),
          );
        } catch {
          throw unreadable(sealContext, 'the record is damaged, or was copied from another app or user');
        }
      },
    };
  }
}

export function unreadable({ label, remedy }: SealContext, reason: string): BridgeError {
  return new BridgeError('SERVICE_UNAVAILABLE', `Cannot read ${label}: ${reason}. Nothing was changed. ${remedy}`, {
    retryable: false,
  });
}

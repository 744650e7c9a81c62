import { isLocalOwner, type Owner } from '../../model/caller.js';
import { BridgeError, OperatorError } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { RecordKind, Records, Store, WriteOptions } from '../../model/ports/store.js';
import { type CredentialRecord, DEFAULT_CONNECTION, EMPTY_RECORD } from '../record.js';
import { type Cipher, type SealContext, type Sealed, type Sealer, unreadable } from './cipher.js';
import {
  isSavedWithin,
  type RecordChange,
  type UnsavedChange,
  UnsavedChanges,
  withChanges,
} from './unsaved-changes.js';

/** `plain` wraps an unencrypted token file of the older gateway. That form is only read, never written. */
type Stored = Sealed | { plain: unknown };

export const CREDENTIAL_RECORDS: RecordKind<Stored> = {
  name: 'tokens',
  version: 1,
  migrate: (plain: unknown): Stored => ({ plain }),
};

const SIGN_IN_TIMEOUT_MS = 15_000;

/** A change that the store refused, and that the vault is holding in memory. */
export interface DelayedWrite {
  error: BridgeError;
  /** Resolves to true once the change is in the store, or to false if it is discarded. */
  saved: Promise<boolean>;
}

/** Stores each owner's credential records, encrypted, by app id. */
export class Vault {
  private readonly unsaved = new UnsavedChanges();

  constructor(
    private readonly store: Store,
    private readonly cipher: Cipher,
  ) {}

  /** Includes the changes that this process has not yet been able to store. */
  async read(owner: Owner, appId: string): Promise<CredentialRecord> {
    const unsaved = this.unsaved.of(owner, appId);
    const stored = await this.records(owner).get(appId);
    if (stored !== undefined && 'plain' in stored) return this.write(owner, appId, (record) => record);
    const record = stored === undefined ? EMPTY_RECORD : (await this.sealerFor(owner, appId, stored)).open(stored);
    return withChanges(record, unsaved);
  }

  /** Atomic across processes. A record that cannot be decrypted is left unchanged, and an empty record is deleted. */
  update(owner: Owner, appId: string, change: RecordChange): Promise<CredentialRecord> {
    return this.write(owner, appId, change);
  }

  /** An update that brings the token of a sign-in. It outlasts an outage, as `keep` does, and resolves once it is stored. */
  async saveSignIn(owner: Owner, appId: string, change: RecordChange): Promise<void> {
    const delayed = await this.keep(owner, appId, change);
    if (delayed === undefined || (delayed.error.retryable && (await isSavedWithin(delayed, SIGN_IN_TIMEOUT_MS))))
      return;
    throw new OperatorError(
      'SERVICE_UNAVAILABLE',
      `The sign-in to ${appId} is not stored yet. The gateway keeps trying for as long as it runs. ${delayed.error.message}`,
      { cause: delayed.error, retryable: delayed.error.retryable },
    );
  }

  /**
   * Makes a change that holds something which a provider hands out only once. If the store fails, this process holds
   * the change in memory, reads as if it were stored, and retries. The write goes ahead even if the caller has lost its
   * lock, so `change` must check what it replaces.
   */
  async keep(owner: Owner, appId: string, change: RecordChange): Promise<DelayedWrite | undefined> {
    const unsaved = this.unsaved.add(owner, appId, change);
    const write = (): Promise<unknown> => this.write(owner, appId, (record) => record, { unfenced: true });
    try {
      await write();
      return undefined;
    } catch (error) {
      if (!isStoreFailure(error)) {
        this.unsaved.settle([unsaved], false);
        throw error;
      }
      void this.unsaved.retry(unsaved, write);
      return { error, saved: unsaved.saved };
    }
  }

  hasUnsavedChanges(owner: Owner, appId: string): boolean {
    return this.unsaved.of(owner, appId).length > 0;
  }

  async appIds(owner: Owner): Promise<string[]> {
    return (await this.records(owner).list()).map(({ id }) => id).sort();
  }

  /** Works without the master key, so an unreadable record can be deleted. */
  async delete(owner: Owner, appId: string): Promise<boolean> {
    const existed = await this.records(owner).delete(appId);
    const unsaved = this.unsaved.of(owner, appId);
    this.unsaved.settle(unsaved, false);
    return existed || unsaved.length > 0;
  }

  /** Waits briefly for unsaved changes to be stored, and resolves to those that are lost. */
  close(): Promise<{ owner: Owner; appId: string }[]> {
    return this.unsaved.close();
  }

  /** Every write stores the unsaved changes first, so that none of them can later undo a sign-out. */
  private async write(
    owner: Owner,
    appId: string,
    change: RecordChange,
    options?: WriteOptions,
  ): Promise<CredentialRecord> {
    const records = this.records(owner);
    const sealer = await this.sealerFor(owner, appId, await records.get(appId));
    let changed = EMPTY_RECORD;
    let included: UnsavedChange[] = [];
    const rewrite = (stored: Stored | undefined): Stored | undefined => {
      const isSealed = stored !== undefined && !('plain' in stored);
      const record = isSealed ? sealer.open(stored) : fromLegacyFile(stored?.plain, sealContextOf(owner, appId));
      included = this.unsaved.of(owner, appId);
      changed = change(withChanges(record, included));
      if (isSealed && changed === record) return stored;
      return Object.values(changed).some((items) => items.length > 0) ? sealer.seal(changed) : undefined;
    };
    await records.update(appId, rewrite, options);
    this.unsaved.settle(included, true);
    return changed;
  }

  private records(owner: Owner): Records<Stored> {
    return this.store.records(CREDENTIAL_RECORDS, owner);
  }

  private async sealerFor(owner: Owner, appId: string, stored: Stored | undefined): Promise<Sealer<CredentialRecord>> {
    const sealContext = sealContextOf(owner, appId);
    if (stored === undefined || 'plain' in stored) return this.cipher.sealerFor(sealContext);
    if (!isObject(stored.key)) throw unreadable(sealContext, 'the record is damaged');
    return this.cipher.sealerFor(sealContext, stored);
  }
}

/** Re-encrypts a record under the current master key, for a move to another store. */
export async function reseal(cipher: Cipher, owner: Owner, appId: string, stored: Stored): Promise<Sealed> {
  const sealContext = sealContextOf(owner, appId);
  const record =
    'plain' in stored
      ? fromLegacyFile(stored.plain, sealContext)
      : (await cipher.sealerFor<CredentialRecord>(sealContext, stored)).open(stored);
  return (await cipher.sealerFor<CredentialRecord>(sealContext)).seal(record);
}

/** An outage, or a fault of the disk or the database. No retry would help with a record that cannot be read. */
function isStoreFailure(error: unknown): error is BridgeError {
  return error instanceof BridgeError && (error.retryable || error.cause !== undefined);
}

function sealContextOf({ organization, user }: Owner, appId: string): SealContext {
  return {
    identity: [CREDENTIAL_RECORDS.name, organization, user, appId],
    label: `the credentials of ${appId}`,
    remedy: isLocalOwner({ organization, user })
      ? `Put that right, or discard them with \`aai-bridge logout ${appId} --all\` and sign in again.`
      : "Tell the gateway's operator.",
  };
}

function fromLegacyFile(plain: unknown, sealContext: SealContext): CredentialRecord {
  if (plain === undefined || (isObject(plain) && Object.keys(plain).length === 0)) return EMPTY_RECORD;
  if (!isObject(plain) || typeof plain.access_token !== 'string')
    throw unreadable(sealContext, 'the file holds no access_token');
  const time = Number(plain.expires_at) || undefined;
  // The older gateway wrote milliseconds, although its specification says seconds.
  const expiresAt = time !== undefined && time < 1e11 ? time * 1000 : time;
  const refreshToken = typeof plain.refresh_token === 'string' && plain.refresh_token ? plain.refresh_token : undefined;
  const grant = { scheme: '', connection: DEFAULT_CONNECTION, scopes: [] };
  return {
    ...EMPTY_RECORD,
    tokens: [{ ...grant, accessToken: plain.access_token, refreshToken, expiresAt, renewAt: expiresAt }],
  };
}

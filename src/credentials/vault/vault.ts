import { isLocalOwner, type Owner } from '../../model/caller.js';
import { isObject } from '../../model/json.js';
import type { RecordKind, Records, Store } from '../../model/ports/store.js';
import { type CredentialRecord, DEFAULT_CONNECTION, EMPTY_RECORD } from '../record.js';
import { type Cipher, type SealContext, type Sealed, type Sealer, unreadable } from './cipher.js';

/** `plain` wraps an unencrypted token file of the older gateway. That form is only read, never written. */
type Stored = Sealed | { plain: unknown };

export const CREDENTIAL_RECORDS: RecordKind<Stored> = {
  name: 'tokens',
  version: 1,
  migrate: (plain: unknown): Stored => ({ plain }),
};

/** Stores each owner's credential records, encrypted, by app id. */
export class Vault {
  constructor(
    private readonly store: Store,
    private readonly cipher: Cipher,
  ) {}

  async read(owner: Owner, appId: string): Promise<CredentialRecord> {
    const stored = await this.records(owner).get(appId);
    if (stored === undefined) return EMPTY_RECORD;
    if ('plain' in stored) return this.update(owner, appId, (record) => record);
    return (await this.sealerFor(owner, appId, stored)).open(stored);
  }

  /** Atomic across processes. A record that cannot be decrypted is left unchanged, and an empty record is deleted. */
  async update(
    owner: Owner,
    appId: string,
    change: (record: CredentialRecord) => CredentialRecord,
  ): Promise<CredentialRecord> {
    const records = this.records(owner);
    const sealer = await this.sealerFor(owner, appId, await records.get(appId));
    let changed = EMPTY_RECORD;
    await records.update(appId, (stored) => {
      const isSealed = stored !== undefined && !('plain' in stored);
      const record = isSealed ? sealer.open(stored) : fromLegacyFile(stored?.plain, sealContextOf(owner, appId));
      changed = change(record);
      if (isSealed && changed === record) return stored;
      return Object.values(changed).some((items) => items.length > 0) ? sealer.seal(changed) : undefined;
    });
    return changed;
  }

  async appIds(owner: Owner): Promise<string[]> {
    return (await this.records(owner).list()).map(({ id }) => id).sort();
  }

  /** Works without the master key, so an unreadable record can be deleted. */
  delete(owner: Owner, appId: string): Promise<boolean> {
    return this.records(owner).delete(appId);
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

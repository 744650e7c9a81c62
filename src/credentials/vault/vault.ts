import { isLocalOwner, type Owner } from '../../model/caller.js';
import { isObject } from '../../model/json.js';
import type { RecordKind, Records, Store } from '../../model/ports/store.js';
import { DEFAULT_CONNECTION, EMPTY_WALLET, type Wallet } from '../wallet.js';
import { type Box, type Cipher, type Sealed, type Subject, unreadable } from './cipher.js';

/** `plain` is a file of the older gateway, as it was read. It is never written. */
type Stored = Sealed | { plain: unknown };

export const TOKENS: RecordKind<Stored> = {
  name: 'tokens',
  version: 1,
  migrate: (plain: unknown): Stored => ({ plain }),
};

/** Each owner's wallets, encrypted, by app id. */
export class Vault {
  constructor(
    private readonly store: Store,
    private readonly cipher: Cipher,
  ) {}

  async read(owner: Owner, appId: string): Promise<Wallet> {
    const stored = await this.records(owner).get(appId);
    if (stored === undefined) return EMPTY_WALLET;
    if ('plain' in stored) return this.update(owner, appId, (wallet) => wallet);
    return (await this.box(owner, appId, stored)).open(stored);
  }

  /** Atomic across processes. A record that cannot be opened is left as it is, and an empty wallet is deleted. */
  async update(owner: Owner, appId: string, change: (wallet: Wallet) => Wallet): Promise<Wallet> {
    const records = this.records(owner);
    const box = await this.box(owner, appId, await records.get(appId));
    let changed = EMPTY_WALLET;
    await records.update(appId, (stored) => {
      const isSealed = stored !== undefined && !('plain' in stored);
      const wallet = isSealed ? box.open(stored) : inherit(stored?.plain, subjectOf(owner, appId));
      changed = change(wallet);
      if (isSealed && changed === wallet) return stored;
      return Object.values(changed).some((items) => items.length > 0) ? box.seal(changed) : undefined;
    });
    return changed;
  }

  async appIds(owner: Owner): Promise<string[]> {
    return (await this.records(owner).list()).map(({ id }) => id).sort();
  }

  /** Needs no key. */
  delete(owner: Owner, appId: string): Promise<boolean> {
    return this.records(owner).delete(appId);
  }

  private records(owner: Owner): Records<Stored> {
    return this.store.records(TOKENS, owner);
  }

  private async box(owner: Owner, appId: string, stored: Stored | undefined): Promise<Box<Wallet>> {
    const subject = subjectOf(owner, appId);
    if (stored === undefined || 'plain' in stored) return this.cipher.box(subject);
    if (!isObject(stored.key)) throw unreadable(subject, 'the record is damaged');
    return this.cipher.box(subject, stored);
  }
}

/** The same wallet under the key for new records, as a move to another store needs it. */
export async function reseal(cipher: Cipher, owner: Owner, appId: string, stored: Stored): Promise<Sealed> {
  const subject = subjectOf(owner, appId);
  const wallet =
    'plain' in stored ? inherit(stored.plain, subject) : (await cipher.box<Wallet>(subject, stored)).open(stored);
  return (await cipher.box<Wallet>(subject)).seal(wallet);
}

function subjectOf({ organization, user }: Owner, appId: string): Subject {
  return {
    identity: [TOKENS.name, organization, user, appId],
    label: `the credentials of ${appId}`,
    remedy: isLocalOwner({ organization, user })
      ? `Put that right, or discard them with \`aai-bridge logout ${appId} --all\` and sign in again.`
      : "Tell the gateway's operator.",
  };
}

function inherit(plain: unknown, subject: Subject): Wallet {
  if (plain === undefined || (isObject(plain) && Object.keys(plain).length === 0)) return EMPTY_WALLET;
  if (!isObject(plain) || typeof plain.access_token !== 'string')
    throw unreadable(subject, 'the file holds no access_token');
  const time = Number(plain.expires_at) || undefined;
  // The older gateway wrote milliseconds, and its specification seconds.
  const expiresAt = time !== undefined && time < 1e11 ? time * 1000 : time;
  const refreshToken = typeof plain.refresh_token === 'string' && plain.refresh_token ? plain.refresh_token : undefined;
  const grant = { scheme: '', connection: DEFAULT_CONNECTION, scopes: [] };
  return {
    ...EMPTY_WALLET,
    tokens: [{ ...grant, accessToken: plain.access_token, refreshToken, expiresAt, renewAt: expiresAt }],
  };
}

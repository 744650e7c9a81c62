import { randomBytes } from 'node:crypto';
import { type Caller, LOCAL_OWNER, type Member } from '../model/caller.js';
import type { RecordKind, Records, Store } from '../model/ports/store.js';
import { type CookieKind, type PageContext, readCookie, writeCookie } from '../surfaces/pages/remote/cookies.js';
import { digest } from '../system/hash.js';
import { keyExists } from './keys.js';

interface Session extends Omit<Member, 'role'> {
  /** The key that was pasted. Deleting it ends the session. */
  keyId?: string;
}

const SESSIONS: RecordKind<Session> = { name: 'browser-sessions', version: 1 };
const COOKIE: CookieKind = { name: 'aai-session', lifeMs: 30 * 60_000 };

/** The browsers that have proved to be a person's, under the digests of their cookies. Every replica knows them. */
export class Sessions {
  private readonly records: Records<Session>;

  constructor(private readonly store: Store) {
    this.records = store.records(SESSIONS, LOCAL_OWNER);
  }

  async begin(context: PageContext, session: Session): Promise<void> {
    const secret = randomBytes(32).toString('base64url');
    await this.records.put(digest(secret), session, { expiresAt: Date.now() + COOKIE.lifeMs });
    writeCookie(context, COOKIE, secret);
  }

  async callerOf(context: PageContext): Promise<Caller | undefined> {
    const secret = readCookie(context, COOKIE);
    const session = secret === undefined ? undefined : await this.records.get(digest(secret));
    if (session === undefined) return undefined;
    const { organization, user, apps, keyId } = session;
    if (keyId !== undefined && !(await keyExists(this.store, keyId))) return undefined;
    return { organization, user, apps, remote: true, client: 'Your agent' };
  }

  async end(context: PageContext): Promise<void> {
    await this.records.delete(digest(readCookie(context, COOKIE) ?? ''));
    writeCookie(context, COOKIE);
  }
}

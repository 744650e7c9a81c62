import { randomBytes } from 'node:crypto';
import type { Sessions } from '../../../identity/browser-sessions.js';
import type { AuthorizationRequest, Issuer } from '../../../identity/issuer/types.js';
import { verifyKey } from '../../../identity/keys.js';
import { BridgeError } from '../../../model/errors.js';
import type { Runtime } from '../../../operations/runtime.js';
import { digest, isSameSecret } from '../../../system/hash.js';
import { respond } from '../views/layout.js';
import { loginView } from '../views/login.js';
import { type CookieKind, type PageContext, readCookie, writeCookie } from './cookies.js';

/** Holds a sign-in at the issuer while it is under way, so that a stranger's visit stores nothing here. */
const COOKIE: CookieKind = { name: 'aai-login', lifeMs: 10 * 60_000 };
const OWN_PAGE = /^\/(consent|oauth\/callback)([/?][!-~]{0,2000})?$/;

/** The two ways in which a browser proves who it is: at the operator's issuer, or by a key that is not an agent's. */
export class Logins {
  constructor(
    private readonly runtime: Pick<Runtime, 'store' | 'config'>,
    private readonly issuer: Issuer,
    private readonly sessions: Sessions,
  ) {}

  /** `next` is the path and query of the page to come back to. */
  offer(context: PageContext, next: string, problem?: string): Promise<Response> {
    const address = `${context.var.publicUrl}/consent/login?${new URLSearchParams({ next })}`;
    const oidc = this.runtime.config().server?.oidc;
    const provider = oidc?.clientId === undefined ? undefined : new URL(oidc.issuer).host;
    return respond(loginView({ address, provider, problem }), { status: problem === undefined ? 200 : 403 });
  }

  async withKey(context: PageContext): Promise<Response> {
    const next = ownPage(context.req.query('next'));
    const pasted = new URLSearchParams(await context.req.text()).get('key')?.trim() ?? '';
    try {
      const { id, organization, user, apps, role } = await verifyKey(this.runtime.store, pasted);
      if (role === 'agent') return this.offer(context, next, 'That is an agent\'s key. Use one with the role "user".');
      await this.sessions.begin(context, { organization, user, apps, keyId: id });
      return context.redirect(context.var.publicUrl + next, 303);
    } catch (error) {
      if (error instanceof BridgeError && error.code === 'AUTH_INVALID')
        return this.offer(context, next, error.message);
      throw error;
    }
  }

  async goToIssuer(context: PageContext): Promise<Response> {
    const next = ownPage(context.req.query('next'));
    if (this.runtime.config().server?.oidc?.clientId === undefined) return this.offer(context, next);
    const seed = randomBytes(32).toString('base64url');
    writeCookie(context, COOKIE, seed + next);
    return context.redirect(await this.issuer.authorizationUrl(loginOf(context, seed)), 303);
  }

  async backFromIssuer(context: PageContext): Promise<Response> {
    const [, seed, page] = /^([\w-]{43})(.*)$/.exec(readCookie(context, COOKIE) ?? '') ?? [];
    const { state = '', code } = context.req.query();
    const [login, next] = [seed && loginOf(context, seed), ownPage(page)];
    if (!login || !isSameSecret(state, login.state))
      return this.offer(context, next, 'That sign-in was not begun in this browser, or took too long. Try again.');
    if (!code) return this.offer(context, next, 'The provider did not sign you in. Try again.');
    await this.sessions.begin(context, await this.issuer.exchangeCode(new URL(context.req.url).searchParams, login));
    writeCookie(context, COOKIE);
    return context.redirect(context.var.publicUrl + next, 303);
  }
}

function loginOf(context: PageContext, seed: string): AuthorizationRequest {
  const derive = (purpose: string): string => digest(`${purpose} ${seed}`);
  const redirectUri = `${context.var.publicUrl}/consent/callback`;
  return { redirectUri, state: derive('state'), nonce: derive('nonce'), codeVerifier: derive('verifier') };
}

function ownPage(next: string | undefined): string {
  return next !== undefined && OWN_PAGE.test(next) ? next : '/consent';
}

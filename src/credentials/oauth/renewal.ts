import type { OAuthAuth } from '../../model/auth.js';
import { untilAborted } from '../../system/abort.js';
import type { Context } from '../context.js';
import { signInExpired, signInRequired } from '../errors.js';
import type { Holdings } from '../resolver.js';
import type { Scheme } from '../schemes.js';
import { type Client, isPast, isSameGrant, type Token, type Wallet, withToken } from '../wallet.js';
import { mintToken } from './client-credentials.js';
import { resourceOf, withEndpoints } from './endpoints.js';
import { Provider, reachOf, refusal } from './provider.js';
import { SPECIFICATION_CLIENT_ID } from './registration.js';
import { CHECK_CLIENT, isClientRefused, postAsClient, readToken, secretsOf } from './token-endpoint.js';

/** The standard's word, GitHub's, and Slack's. */
const DEAD_GRANT = ['invalid_grant', 'bad_refresh_token', 'invalid_refresh_token', 'token_revoked'];

/**
 * A token in place of the one in `holdings`, fetched once however many calls and processes ask.
 * A cancelled call only stops waiting: dropping the reply would lose a refresh token that has been rotated.
 */
export function renewToken(context: Context, holdings: Holdings, scheme: Scheme, signal: AbortSignal): Promise<Token> {
  const { owner, installed } = holdings.target;
  const lock = JSON.stringify([
    'renew',
    owner.organization,
    owner.user,
    installed.app.id,
    holdings.connection,
    scheme.name,
  ]);
  // A call to other origins must not be handed this token.
  const key = lock + holdings.originsFor(scheme).join();
  const renewal =
    context.renewals.get(key) ??
    context.store
      .withLock(lock, () => renewAlone(context, holdings, scheme))
      .finally(() => context.renewals.delete(key));
  context.renewals.set(key, renewal);
  return untilAborted(renewal, signal);
}

async function renewAlone(context: Context, before: Holdings, scheme: Scheme): Promise<Token> {
  const { target } = before;
  const holdings = await context.holdings(target);
  const token = holdings.token(scheme);
  if (token !== undefined && !isSameIssue(token, before.token(scheme)) && !isPast(token.expiresAt)) return token;
  const provider = new Provider(context.http, reachOf(target.installed));
  if (holdings.canMint(scheme)) {
    const minted = await mintToken(provider, holdings, scheme);
    await context.vault.update(target.owner, target.installed.app.id, (wallet) => withToken(wallet, minted));
    return minted;
  }
  if (token === undefined) throw signInRequired(holdings, scheme);
  if (token.refreshToken === undefined || scheme.auth.type !== 'oauth2') {
    throw signInExpired(holdings, scheme, 'its token is no longer accepted');
  }

  const client = await clientFor(provider, holdings, scheme, scheme.auth, token);
  const resource = await resourceOf(provider, holdings, scheme.auth);
  const form = { grant_type: 'refresh_token', refresh_token: token.refreshToken, resource };
  const reply = await postAsClient(provider, client, form);
  // Slack nests a user's first token, but not a refreshed one.
  const issued = readToken(reply, scheme.auth.tokenPath) ?? readToken(reply);
  // A sign-in or sign-out since this began stands.
  const ifUnchanged = (change: (wallet: Wallet) => Wallet): Promise<Wallet> =>
    context.vault.update(target.owner, target.installed.app.id, (wallet) =>
      wallet.tokens.some((held) => isSameGrant(held, token) && isSameIssue(held, token)) ? change(wallet) : wallet,
    );
  if (issued !== undefined) {
    const { scheme: name, connection, origins, scopes } = token;
    const renewed = {
      ...issued,
      refreshToken: issued.refreshToken ?? token.refreshToken,
      scheme: name,
      connection,
      origins,
      scopes,
    };
    await ifUnchanged((wallet) => withToken(wallet, renewed));
    return renewed;
  }

  const isForgotten =
    isClientRefused(reply) && holdings.wallet.registrations.some((known) => known.client.id === client.id);
  if (!isForgotten && !DEAD_GRANT.includes(String(reply.body.error))) {
    throw refusal(
      reply,
      [token.refreshToken, token.accessToken, ...secretsOf(client)],
      `${CHECK_CLIENT} Or sign in again.`,
    );
  }
  await ifUnchanged((wallet) => ({
    ...wallet,
    tokens: wallet.tokens.filter((held) => !isSameGrant(held, token)),
    registrations: wallet.registrations.filter((known) => !isForgotten || known.client.id !== client.id),
  }));
  const newer = (await context.holdings(target)).token(scheme);
  if (newer === undefined) throw signInExpired(holdings, scheme, 'the provider no longer accepts its refresh token');
  return newer;
}

/** The client that the token was issued to, with whatever the user has corrected since. */
async function clientFor(
  provider: Provider,
  holdings: Holdings,
  scheme: Scheme,
  auth: OAuthAuth,
  token: Token,
): Promise<Client> {
  const configured = holdings.client(scheme);
  const known = { ...auth, tokenUrl: auth.refreshUrl ?? auth.tokenUrl ?? token.client?.tokenUrl };
  const { tokenUrl } = await withEndpoints(provider, holdings, known, ['tokenUrl'], true);
  const id = token.client?.id ?? configured.id ?? SPECIFICATION_CLIENT_ID;
  if (id !== configured.id) return { ...token.client, tokenUrl, id };
  return {
    tokenUrl,
    id,
    secret: configured.secret ?? token.client?.secret,
    auth: auth.clientAuth ?? token.client?.auth,
  };
}

function isSameIssue(token: Token, other: Token | undefined): boolean {
  return token.accessToken === other?.accessToken && token.expiresAt === other.expiresAt;
}

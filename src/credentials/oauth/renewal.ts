import type { OAuthAuth } from '../../model/auth.js';
import { untilAborted } from '../../system/abort.js';
import type { CredentialContext } from '../context.js';
import { signInExpired, signInRequired } from '../errors.js';
import { type Client, type CredentialRecord, isPast, isSameGrant, type Token, withToken } from '../record.js';
import type { CredentialResolver } from '../resolver.js';
import type { Scheme } from '../schemes.js';
import { mintToken } from './client-credentials.js';
import { resourceOf, withEndpoints } from './endpoints.js';
import { networkAccessOf, Provider, providerError } from './provider.js';
import { DEFAULT_CLIENT_ID } from './registration.js';
import { CHECK_CLIENT, isClientRefused, postAsClient, readToken, secretsOf } from './token-endpoint.js';

/** Errors that mean a refresh token is no longer valid: the standard code, then GitHub's and Slack's. */
const INVALID_GRANT_ERRORS = ['invalid_grant', 'bad_refresh_token', 'invalid_refresh_token', 'token_revoked'];

/**
 * Replaces the resolver's token, with one request however many calls and processes ask. A cancelled call stops waiting
 * but does not abort the request, since that could lose a rotated refresh token.
 */
export function renewToken(
  context: CredentialContext,
  resolver: CredentialResolver,
  scheme: Scheme,
  signal: AbortSignal,
): Promise<Token> {
  const { owner, installed } = resolver.target;
  const lock = JSON.stringify([
    'renew',
    owner.organization,
    owner.user,
    installed.app.id,
    resolver.connection,
    scheme.name,
  ]);
  // A call to other origins must not be handed this token.
  const key = lock + resolver.originsFor(scheme).join();
  const renewal =
    context.renewals.get(key) ??
    context.store
      .withLock(lock, () => renewUnderLock(context, resolver, scheme))
      .finally(() => context.renewals.delete(key));
  context.renewals.set(key, renewal);
  return untilAborted(renewal, signal);
}

async function renewUnderLock(context: CredentialContext, before: CredentialResolver, scheme: Scheme): Promise<Token> {
  const { target } = before;
  const resolver = await context.resolverFor(target);
  const token = resolver.token(scheme);
  if (token !== undefined && !isSameToken(token, before.token(scheme)) && !isPast(token.expiresAt)) return token;
  const provider = new Provider(context.http, networkAccessOf(target.installed));
  if (resolver.canMint(scheme)) {
    const minted = await mintToken(provider, resolver, scheme);
    await context.vault.update(target.owner, target.installed.app.id, (record) => withToken(record, minted));
    return minted;
  }
  if (token === undefined) throw signInRequired(resolver, scheme);
  if (token.refreshToken === undefined || scheme.auth.type !== 'oauth2') {
    throw signInExpired(resolver, scheme, 'its token is no longer accepted');
  }

  const client = await clientFor(provider, resolver, scheme, scheme.auth, token);
  const resource = await resourceOf(provider, resolver, scheme.auth);
  const form = { grant_type: 'refresh_token', refresh_token: token.refreshToken, resource };
  const reply = await postAsClient(provider, client, form);
  // Slack nests a user's first token, but not a refreshed one.
  const issued = readToken(reply, scheme.auth.tokenPath) ?? readToken(reply);
  // Do not overwrite a sign-in or sign-out that happened during the refresh.
  const ifUnchanged = (change: (record: CredentialRecord) => CredentialRecord): Promise<CredentialRecord> =>
    context.vault.update(target.owner, target.installed.app.id, (record) =>
      record.tokens.some((stored) => isSameGrant(stored, token) && isSameToken(stored, token))
        ? change(record)
        : record,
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
    await ifUnchanged((record) => withToken(record, renewed));
    return renewed;
  }

  const isRegistrationLost =
    isClientRefused(reply) && resolver.record.registrations.some((known) => known.client.id === client.id);
  if (!isRegistrationLost && !INVALID_GRANT_ERRORS.includes(String(reply.body.error))) {
    throw providerError(
      reply,
      [token.refreshToken, token.accessToken, ...secretsOf(client)],
      `${CHECK_CLIENT} Or sign in again.`,
    );
  }
  await ifUnchanged((record) => ({
    ...record,
    tokens: record.tokens.filter((stored) => !isSameGrant(stored, token)),
    registrations: record.registrations.filter((known) => !isRegistrationLost || known.client.id !== client.id),
  }));
  const newer = (await context.resolverFor(target)).token(scheme);
  if (newer === undefined) throw signInExpired(resolver, scheme, 'the provider no longer accepts its refresh token');
  return newer;
}

/** The client that the token was issued to, updated with any settings that the user has changed since. */
async function clientFor(
  provider: Provider,
  resolver: CredentialResolver,
  scheme: Scheme,
  auth: OAuthAuth,
  token: Token,
): Promise<Client> {
  const configured = resolver.client(scheme);
  const known = { ...auth, tokenUrl: auth.refreshUrl ?? auth.tokenUrl ?? token.client?.tokenUrl };
  const { tokenUrl } = await withEndpoints(provider, resolver, known, ['tokenUrl'], true);
  const id = token.client?.id ?? configured.id ?? DEFAULT_CLIENT_ID;
  if (id !== configured.id) return { ...token.client, tokenUrl, id };
  return {
    tokenUrl,
    id,
    secret: configured.secret ?? token.client?.secret,
    auth: auth.clientAuth ?? token.client?.auth,
  };
}

function isSameToken(token: Token, other: Token | undefined): boolean {
  return token.accessToken === other?.accessToken && token.expiresAt === other.expiresAt;
}

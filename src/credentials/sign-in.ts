import type { OAuthAuth } from '../model/auth.js';
import { BridgeError } from '../model/errors.js';
import { own } from '../model/json.js';
import type { CredentialTarget, SignInNeed, SignInOptions, StartedSignIn } from '../model/ports/credentials.js';
import { assertUsableKey } from './attach.js';
import type { Context } from './context.js';
import { schemeNamed, VARIABLES } from './needs.js';
import { startBrowserSignIn } from './oauth/browser.js';
import { mintToken } from './oauth/client-credentials.js';
import { startDeviceSignIn } from './oauth/device.js';
import { withEndpoints } from './oauth/endpoints.js';
import { Provider, reachOf } from './oauth/provider.js';
import { Holdings } from './resolver.js';
import { isMachineFlow, type Scheme } from './schemes.js';
import { clientSlots, keySlot, variableSlot } from './slots.js';
import { type Secret, withSecrets, withToken } from './wallet.js';

export async function signIn(
  context: Context,
  target: CredentialTarget,
  need: SignInNeed,
  options: SignInOptions,
): Promise<StartedSignIn> {
  const holdings = await context.holdings(target);
  const values = readFields(need, options.values);
  if (need.scheme === VARIABLES) {
    const secrets = [...values].map(([name, value]) => holdings.secret(variableSlot({ name }), value));
    await context.vault.update(target.owner, target.installed.app.id, (wallet) => withSecrets(wallet, secrets));
    return done();
  }
  const scheme = schemeNamed(holdings, need.scheme);
  if (!holdings.grant(scheme).origins.every((origin) => need.origins.includes(origin))) {
    throw new BridgeError(
      'AUTH_REQUIRED',
      `The addresses of ${target.installed.app.name} have changed since they were shown. Start the sign-in again.`,
    );
  }
  if (need.method === 'fields' || need.method === 'automatic') {
    await storeTyped(context, holdings, scheme, values);
    return done();
  }
  if (scheme.auth.type !== 'oauth2') {
    throw new BridgeError('INVALID_REQUEST', `${target.installed.app.name} does not use OAuth. Sign in with its key.`);
  }
  const key = JSON.stringify([
    target.owner.organization,
    target.owner.user,
    target.installed.app.id,
    holdings.grant(scheme),
    need.method,
    options.returnTo,
  ]);
  return (
    context.signIns.get(key) ??
    track(context, key, startAtProvider(context, holdings, scheme, scheme.auth, need, options))
  );
}

function readFields({ fields }: SignInNeed, given: Record<string, string> | undefined): Map<string, string> {
  const values = new Map(fields.map(({ name }) => [name, own(given, name) ?? '']));
  const empty = fields.find(({ name, optional }) => !optional && !values.get(name)?.trim());
  if (empty !== undefined) throw new BridgeError('INVALID_PARAMS', `${empty.label} is empty. Enter a value for it.`);
  // Space around a pasted key is an accident; around a password it may not be.
  return new Map([...values].map(([name, value]) => [name, name === 'password' ? value : value.trim()]));
}

/** An id and a secret are tried at the provider first, so a slip does not replace ones that work. */
async function storeTyped(
  context: Context,
  holdings: Holdings,
  scheme: Scheme,
  values: Map<string, string>,
): Promise<void> {
  const { target } = holdings;
  const secrets = typedSecrets(holdings, scheme, values);
  const provider = new Provider(context.http, reachOf(target.installed));
  const trial = new Holdings(target, withSecrets(holdings.wallet, secrets), context);
  const token = isMachineFlow(scheme.auth) ? await mintToken(provider, trial, scheme) : undefined;
  await context.vault.update(target.owner, target.installed.app.id, (wallet) =>
    withSecrets(token ? withToken(wallet, token) : wallet, secrets),
  );
}

function typedSecrets(holdings: Holdings, scheme: Scheme, values: Map<string, string>): Secret[] {
  if (isMachineFlow(scheme.auth)) {
    const slots = clientSlots(scheme);
    return [...values].map(([name, value]) =>
      holdings.secret(name === 'client_id' ? slots.id : slots.secret, value, scheme),
    );
  }
  const key = values.get('token') ?? `${values.get('username')}:${values.get('password')}`;
  assertUsableKey(scheme.auth, key, holdings.origins);
  return [holdings.secret(keySlot(scheme), key, scheme)];
}

async function startAtProvider(
  context: Context,
  holdings: Holdings,
  scheme: Scheme,
  declared: OAuthAuth,
  need: SignInNeed,
  options: SignInOptions,
): Promise<StartedSignIn> {
  const provider = new Provider(context.http, reachOf(holdings.target.installed));
  const hasClient = holdings.client(scheme).id !== undefined;
  const flow = { context, provider, holdings, scheme };
  // The parameter is the AAI protocol's own.
  const aaiTools = (scheme.server === undefined && options.tools?.join(',')) || undefined;
  if (need.method === 'device') {
    const auth = await withEndpoints(provider, holdings, declared, ['deviceAuthorizationUrl', 'tokenUrl'], hasClient);
    return startDeviceSignIn({ ...flow, auth }, aaiTools);
  }
  const auth = await withEndpoints(provider, holdings, declared, ['authorizationUrl', 'tokenUrl'], hasClient);
  return startBrowserSignIn({ ...flow, auth }, aaiTools, options.returnTo);
}

function track({ signIns }: Context, key: string, starting: Promise<StartedSignIn>): Promise<StartedSignIn> {
  const forget = (): boolean => signIns.delete(key);
  signIns.set(key, starting);
  starting.then(({ finished }) => finished.then(forget, forget), forget);
  return starting;
}

function done(): StartedSignIn {
  return { finished: Promise.resolve(), cancel: (): void => undefined };
}

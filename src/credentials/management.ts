import type { Owner } from '../model/caller.js';
import { BridgeError, messageOf } from '../model/errors.js';
import type { CredentialTarget } from '../model/ports/credentials.js';
import { assertUsableKey } from './attach.js';
import type { Context } from './context.js';
import type { Holdings } from './resolver.js';
import { type Scheme, schemesOf } from './schemes.js';
import { isNamed, keySlot, type Slot, slotsOf, variableSlot } from './slots.js';
import { connectionsIn, EMPTY_WALLET, isPast, type Secret, type Wallet, withSecrets } from './wallet.js';

/** What is stored for one app, without any value. */
export interface StoredCredentials {
  app: string;
  connections: { name: string; origins: string[]; tokens: TokenSummary[] }[];
  /** One without a connection serves all of them. */
  secrets: Omit<Secret, 'value'>[];
  /** Why the record cannot be read. */
  problem?: string;
}

interface TokenSummary {
  scheme: string;
  scopes: string[];
  /** Past its end, with no way to refresh it. */
  expired: boolean;
}

export interface SavedSecret {
  name: string;
  /** Why the value will not be used as things stand. */
  warning?: string;
}

interface Reader {
  slot: Slot;
  scheme?: Scheme;
}

export async function listCredentials({ vault }: Context, owner: Owner, appId?: string): Promise<StoredCredentials[]> {
  const summaries: StoredCredentials[] = [];
  for (const app of appId === undefined ? await vault.appIds(owner) : [appId]) {
    const failed = (error: unknown): StoredCredentials => ({
      ...summarize(app, EMPTY_WALLET),
      problem: messageOf(error),
    });
    summaries.push(await vault.read(owner, app).then((wallet) => summarize(app, wallet), failed));
  }
  return summaries.filter(({ connections, secrets, problem }) => connections.length + secrets.length > 0 || problem);
}

export async function deleteConnection(
  { vault }: Context,
  owner: Owner,
  appId: string,
  connection?: string,
): Promise<boolean> {
  if (connection === undefined) return vault.delete(owner, appId);
  const before = await vault.read(owner, appId);
  if (before === EMPTY_WALLET) return false;
  await vault.update(owner, appId, (wallet) => {
    const secrets = wallet.secrets.filter((secret) => secret.connection !== connection);
    const tokens = wallet.tokens.filter((token) => token.connection !== connection);
    // With the last token goes what was learnt for it, so that the next sign-in starts afresh.
    return { ...(tokens.length > 0 ? wallet : EMPTY_WALLET), secrets, tokens };
  });
  return connectionsIn(before).includes(connection);
}

export async function setSecret(
  context: Context,
  target: CredentialTarget,
  name: string | undefined,
  text: string,
): Promise<SavedSecret> {
  const holdings = await context.holdings(target);
  const readers = readersOf(holdings, name);
  const [{ slot, scheme }] = readers;
  const value = scheme === undefined || scheme.auth.type === 'basic' ? text : text.trim();
  if (value.trim() === '')
    throw new BridgeError('INVALID_PARAMS', `The value for ${slot.names[0]} is empty. Nothing was stored.`);
  if (scheme !== undefined && isNamed(keySlot(scheme), slot.names[0]))
    assertUsableKey(scheme.auth, value, holdings.origins);
  const secrets = readers.map((reader) => holdings.secret(reader.slot, value, reader.scheme));
  // Schemes that share a name, as two OAuth flows share CLIENT_ID, share its value.
  const merged = secrets.map((secret) => ({
    ...secret,
    origins: [...new Set(secrets.flatMap(({ origins }) => origins))],
  }));
  const distinct = [...new Map(merged.map((secret) => [`${secret.name} ${secret.connection}`, secret])).values()];
  await context.vault.update(target.owner, target.installed.app.id, (wallet) => withSecrets(wallet, distinct));
  return { name: slot.names[0], warning: warningFor(holdings, slot) };
}

export async function deleteSecret(
  context: Context,
  target: CredentialTarget,
  name: string | undefined,
): Promise<boolean> {
  const holdings = await context.holdings(target);
  const readers = readersOf(holdings, name);
  const isMeant = (secret: Secret): boolean =>
    (secret.connection ?? holdings.connection) === holdings.connection &&
    readers.some(({ slot }) => isNamed(slot, secret.name));
  if (!holdings.wallet.secrets.some(isMeant)) return false;
  await context.vault.update(target.owner, target.installed.app.id, (wallet) => ({
    ...wallet,
    secrets: wallet.secrets.filter((secret) => !isMeant(secret)),
  }));
  return true;
}

function summarize(app: string, wallet: Wallet): StoredCredentials {
  const connections = connectionsIn(wallet).map((name) => {
    const held = [...wallet.secrets, ...wallet.tokens].filter(({ connection }) => connection === name);
    const tokens = wallet.tokens
      .filter(({ connection }) => connection === name)
      .map(({ scheme, scopes, expiresAt, refreshToken }) => ({
        scheme,
        scopes,
        expired: isPast(expiresAt) && !refreshToken,
      }));
    return { name, origins: [...new Set(held.flatMap(({ origins }) => origins ?? []))], tokens };
  });
  return {
    app,
    connections,
    secrets: wallet.secrets.map(({ name, connection, origins }) => ({ name, connection, origins })),
  };
}

function allReaders(holdings: Holdings): Reader[] {
  return [
    ...schemesOf(holdings).flatMap((scheme) => slotsOf(scheme).map((slot) => ({ slot, scheme }))),
    ...(holdings.target.installed.app.variables ?? []).map((variable) => ({ slot: variableSlot(variable) })),
  ];
}

/** What reads the secret of that name. With no name, the app's one key. */
function readersOf(holdings: Holdings, name: string | undefined): [Reader, ...Reader[]] {
  const readers = allReaders(holdings);
  if (name !== undefined) {
    const [first = { slot: variableSlot({ name }) }, ...rest] = readers.filter(({ slot }) => isNamed(slot, name));
    return [first, ...rest];
  }
  const only =
    readers.length === 1 ? readers[0] : readers.find(({ slot, scheme }) => scheme && slot.names[0] === 'TOKEN');
  if (only !== undefined) return [only];
  throw new BridgeError('INVALID_PARAMS', `Name the secret. ${whatItReads(holdings)}`);
}

function warningFor(holdings: Holdings, slot: Slot): string | undefined {
  if (!allReaders(holdings).some((reader) => isNamed(reader.slot, slot.names[0]))) return whatItReads(holdings);
  return holdings.shadowWarning(slot);
}

function whatItReads(holdings: Holdings): string {
  const names = [...new Set(allReaders(holdings).map(({ slot }) => slot.names[0]))];
  return `${holdings.target.installed.app.name} reads ${names.length > 0 ? `only ${names.join(', ')}` : 'no secrets'}.`;
}

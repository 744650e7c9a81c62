import type { Variable } from '../model/auth.js';
import { isLocalOwner } from '../model/caller.js';
import { BridgeError } from '../model/errors.js';
import { environmentNames } from './environment.js';
import type { Holdings } from './resolver.js';
import { isMachineFlow, type Scheme, scopesOf } from './schemes.js';
import { clientSlots, keySlot, type Slot, slotsOf, variableSlot } from './slots.js';
import { connectionsIn, DEFAULT_CONNECTION } from './wallet.js';

export function signInRequired(holdings: Holdings, scheme: Scheme): BridgeError {
  if (holdings.token(scheme) !== undefined) return signInExpired(holdings, scheme, 'its token has expired');
  const { auth } = scheme;
  const others = connectionsIn(holdings.wallet).filter((name) => name !== holdings.connection);
  const sentences = [
    `${holdings.target.installed.app.name} needs the user to sign in.`,
    movedNote(holdings, givenOrigins(holdings, scheme), holdings.originsFor(scheme)),
    scopesOf(auth).length > 0 && `It asks for the scopes ${scopesOf(auth).join(', ')}.`,
    `${signInStep(holdings, scheme)}${orEnvironment(holdings, typedSlots(scheme))}, then call again.`,
    others.length > 0 && `Connections that exist: ${others.join(', ')}.`,
    auth.instructions,
    auth.helpUrl && `See ${auth.helpUrl}`,
  ];
  return new BridgeError('AUTH_REQUIRED', sentences.filter(Boolean).join(' '));
}

export function signInExpired(holdings: Holdings, scheme: Scheme, reason: string): BridgeError {
  const { name } = holdings.target.installed.app;
  return new BridgeError(
    'AUTH_EXPIRED',
    `The sign-in to ${name} has ended: ${reason}. ${signInStep(holdings, scheme)}, then call again.`,
  );
}

export function variablesRequired(holdings: Holdings, variables: Variable[]): BridgeError {
  const { installed, owner } = holdings.target;
  const slots = variables.map(variableSlot);
  const names = variables.map(({ name, description }) => (description ? `${name} (${description})` : name));
  const commands = variables.map(({ name }) => command(holdings, 'secret set', [name]));
  const step = isLocalOwner(owner)
    ? `run ${commands.join(' and ')}`
    : `add that to the app's secrets ${place(holdings)}`;
  const [given] = slots.flatMap((slot) => holdings.stored(slot) ?? []);
  const sentences = [
    `${installed.app.name} needs a value for ${names.join(', ')}.`,
    movedNote(holdings, given?.origins, holdings.origins),
    `Ask the user to ${step}${orEnvironment(holdings, slots)}, then call again.`,
    installed.app.setup,
  ];
  return new BridgeError('AUTH_REQUIRED', sentences.filter(Boolean).join(' '));
}

function signInStep(holdings: Holdings, scheme: Scheme): string {
  if (!isLocalOwner(holdings.target.owner)) return `Ask the user to connect the app ${place(holdings)}`;
  return `Ask the user to run ${command(holdings, 'login', scheme.isOnly ? [] : ['--scheme', scheme.name])}`;
}

/** Where a remote user does what the local one does in a terminal. */
function place({ signInLink }: Holdings): string {
  return signInLink === undefined ? "through the gateway's API" : `at ${signInLink} in their browser`;
}

function command({ target, connection }: Holdings, verb: string, rest: string[]): string {
  const isImplied = connection === (target.installed.settings.connection ?? DEFAULT_CONNECTION);
  const words = [target.installed.app.id, ...rest, ...(isImplied ? [] : ['--connection', connection])];
  const quote = (word: string): string => (/^[\w.@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return `\`aai-bridge ${verb} ${words.map(quote).join(' ')}\``;
}

function typedSlots(scheme: Scheme): Slot[] {
  if (isMachineFlow(scheme.auth)) return Object.values(clientSlots(scheme));
  return scheme.auth.type === 'oauth2' ? [] : [keySlot(scheme)];
}

function orEnvironment({ target }: Holdings, slots: Slot[]): string {
  if (!isLocalOwner(target.owner)) return '';
  const names = slots.map((slot) => {
    const readable = environmentNames(target, slot);
    return readable.find((name) => name === slot.envVar) ?? readable[0];
  });
  return names.length > 0 && names.every(Boolean) ? ` or to set ${names.join(' and ')}` : '';
}

function givenOrigins(holdings: Holdings, scheme: Scheme): string[] | undefined {
  const token = holdings.wallet.tokens.find(
    (held) => held.scheme === scheme.name && held.connection === holdings.connection,
  );
  return token?.origins ?? slotsOf(scheme).flatMap((slot) => holdings.stored(slot) ?? [])[0]?.origins;
}

function movedNote({ target }: Holdings, given: string[] | undefined, wanted: string[]): string | undefined {
  const added = wanted.filter((origin) => given !== undefined && !given.includes(origin));
  if (added.length === 0) return undefined;
  return `${target.installed.app.name} now uses ${added.join(', ')}, which the stored credential was not given for.`;
}

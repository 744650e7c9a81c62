import type { McpServer } from '../model/bindings/mcp.js';
import type { InstalledApp } from '../model/installed-app.js';
import type { Authorization, Challenge, CredentialTarget } from '../model/ports/credentials.js';
import type { Template } from '../model/template.js';
import { assertUsableKey, type Placed, place } from './attach.js';
import type { Context } from './context.js';
import { signInRequired, variablesRequired } from './errors.js';
import { bearerChallenge } from './oauth/www-authenticate.js';
import { Holdings } from './resolver.js';
import { alternativesOf, type Scheme } from './schemes.js';
import { isSecret, missingVariables, secretValues } from './variables.js';
import { EMPTY_WALLET, isPast, type Token } from './wallet.js';

/** By its last word, since `KEY_FILE` or `AUTH_MODE` hold ordinary words that results must keep. */
const SECRET_NAME = /(key|token|secret|password|authorization|cookie|[_-](pat|pass))$/i;

interface Call {
  signal: AbortSignal;
  /** One list for the call and its retry, so that whoever holds the first authorization hides a renewed token too. */
  secrets: string[];
  /** The access tokens that the app has answered 401 to. */
  refused: string[];
}

export async function authorize(
  context: Context,
  target: CredentialTarget,
  signal: AbortSignal,
): Promise<Authorization> {
  const secrets = writtenSecrets(target.installed);
  return assemble(context, await holdingsForCall(context, target), { signal, secrets, refused: [] });
}

/** Leaves the store alone when it could add nothing. */
export async function holdingsForCall(context: Context, target: CredentialTarget): Promise<Holdings> {
  if (target.installed.app.variables?.length) return context.holdings(target);
  const holdings = new Holdings(target, EMPTY_WALLET, context);
  const { schemes } = holdings.choose();
  const isSettled =
    schemes.length > 0
      ? schemes.every((scheme) => holdings.key(scheme) !== undefined)
      : alternativesOf(holdings).flat().length === 0;
  return isSettled ? holdings : context.holdings(target, holdings);
}

async function assemble(context: Context, holdings: Holdings, call: Call): Promise<Authorization> {
  const unset = missingVariables(holdings);
  if (unset.length > 0) throw variablesRequired(holdings, unset);
  const { schemes, missing } = holdings.choose();
  if (missing !== undefined) throw signInRequired(holdings, missing);

  const { origins, variables, target } = holdings;
  const placed: Placed = { headers: {}, query: {}, secrets: call.secrets };
  const sent: string[] = [];
  placed.secrets.push(...secretValues(holdings));
  for (const scheme of schemes) {
    const key = holdings.key(scheme);
    if (key !== undefined) {
      assertUsableKey(scheme.auth, key, origins);
      place(scheme.auth, key, placed);
      continue;
    }
    const { accessToken, refreshToken, client } = await liveToken(context, holdings, scheme, call);
    place(scheme.auth, accessToken, placed);
    placed.secrets.push(
      ...[refreshToken, client?.secret, holdings.client(scheme).secret].flatMap((value) => value ?? []),
    );
    sent.push(accessToken);
  }

  const renew = async (challenge?: Challenge): Promise<Authorization | undefined> => {
    const lacksScope = bearerChallenge(challenge?.wwwAuthenticate).get('error') === 'insufficient_scope';
    if (sent.length > 0 && !lacksScope)
      return assemble(context, await context.holdings(target), { ...call, refused: sent });
    if (sent.length < schemes.length) return undefined;
    const { learnProvider } = await import('./oauth/challenge.js');
    const isLearnt = await learnProvider(context, holdings, challenge ?? {}, call.signal);
    return isLearnt ? assemble(context, await context.holdings(target), call) : undefined;
  };
  return { ...placed, origins, variables, renew };
}

async function liveToken(context: Context, holdings: Holdings, scheme: Scheme, call: Call): Promise<Token> {
  const token = holdings.token(scheme);
  const isRefused = token !== undefined && call.refused.includes(token.accessToken);
  if (token !== undefined && !isRefused && !isPast(token.renewAt)) return token;
  const { renewToken } = await import('./oauth/renewal.js');
  try {
    return await renewToken(context, holdings, scheme, call.signal);
  } catch (error) {
    // Renewal starts early, so a provider's bad minute need not fail the call.
    if (token === undefined || isRefused || isPast(token.expiresAt) || call.signal.aborted) throw error;
    return token;
  }
}

/** Keys that stand in the config or the descriptor as they are. They are hidden like those that the gateway stores. */
function writtenSecrets({ app, settings }: InstalledApp): string[] {
  const headers = Object.entries(settings.headers ?? {}).filter(([name]) => isSecret({ name, default: '' }));
  const ofServers = (app.upstreams ?? [])
    .flatMap(({ server }) => namedValues(server))
    .filter(([name]) => SECRET_NAME.test(name));
  return [...headers, ...ofServers].map(([, value]) => value.replace(/^(Bearer|Basic|Token) +/i, ''));
}

function namedValues(server: McpServer): [string, string][] {
  const entries = (templates: Record<string, Template> = {}): [string, string][] =>
    Object.entries(templates).map(([name, template]) => [name, literalOf(template)]);
  if (server.transport !== 'stdio')
    return [...entries(server.headers), ...new URLSearchParams(literalOf(server.url).split('?')[1])];
  const words = (server.args ?? []).map(literalOf);
  const flags = words.flatMap((word, index): [string, string][] => {
    const [, name, value = words[index + 1]?.replace(/^-.*/s, '')] = /^--?([\w-]+)(?:=(.*))?$/s.exec(word) ?? [];
    return name === undefined || value === undefined ? [] : [[name, value]];
  });
  return [...entries(server.env), ...flags];
}

/** Empty where a variable has a part in it: that is hidden as a variable. */
function literalOf(template: Template): string {
  return template.every((part) => typeof part === 'string') ? template.join('') : '';
}

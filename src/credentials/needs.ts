import type { Auth, Variable } from '../model/auth.js';
import { BridgeError } from '../model/errors.js';
import type { SignInNeed } from '../model/ports/credentials.js';
import type { Holdings } from './resolver.js';
import { alternativesOf, flowOf, isMachineFlow, type Scheme, schemesOf } from './schemes.js';
import { keySlot } from './slots.js';
import { isSecret, missingVariables } from './variables.js';

/** Stands in a need for the app's variables, which belong to no scheme. */
export const VARIABLES = '$variables';

type Field = SignInNeed['fields'][number];

export function nextNeed(holdings: Holdings): SignInNeed | undefined {
  const variables = missingVariables(holdings);
  if (variables.length > 0) return variablesNeed(holdings, variables);
  const { schemes, missing } = holdings.choose();
  const scheme = missing ?? schemes.find((one) => holdings.key(one) === undefined && holdings.token(one) === undefined);
  return scheme && schemeNeed(holdings, scheme);
}

/** Every step of signing in afresh, whatever is stored already. */
export function loginNeeds(holdings: Holdings, schemeName: string | undefined): SignInNeed[] {
  if (schemeName !== undefined) return [schemeNeed(holdings, schemeNamed(holdings, schemeName))];
  const variables = missingVariables(holdings);
  const candidates = [holdings.choose().schemes, ...alternativesOf(holdings), schemesOf(holdings).slice(0, 1)];
  const schemes = candidates.find((candidate) => candidate.length > 0) ?? [];
  return [
    ...(variables.length > 0 ? [variablesNeed(holdings, variables)] : []),
    // A server that has not asked for a sign-in most likely takes its key from those variables.
    ...schemes
      .filter(({ server, auth }) => server === undefined || auth.type === 'oauth2' || variables.length === 0)
      .map((scheme) => schemeNeed(holdings, scheme)),
  ];
}

export function schemeNamed(holdings: Holdings, name: string): Scheme {
  const { target } = holdings;
  const schemes = schemesOf(holdings);
  const scheme = schemes.find((candidate) => candidate.name === name);
  if (scheme !== undefined) return scheme;
  const known = schemes.map((candidate) => candidate.name).join(', ') || 'none';
  throw new BridgeError(
    'INVALID_REQUEST',
    `${target.installed.app.name} has no sign-in scheme "${name}". It has: ${known}.`,
  );
}

function variablesNeed({ target, origins }: Holdings, variables: Variable[]): SignInNeed {
  const fields = variables.map((variable) => ({
    name: variable.name,
    label: variable.description ? `${variable.name} (${variable.description})` : variable.name,
    secret: isSecret(variable),
  }));
  return { scheme: VARIABLES, method: 'fields', fields, origins, scopes: [], instructions: target.installed.app.setup };
}

function schemeNeed(holdings: Holdings, scheme: Scheme): SignInNeed {
  const { auth } = scheme;
  const { origins, scopes } = holdings.grant(scheme);
  const warning =
    holdings.shadowWarning(keySlot(scheme)) ??
    (auth.type === 'oauth2' && holdings.key(scheme) !== undefined
      ? `The secret ${keySlot(scheme).names[0]} is sent in place of a sign-in until you delete it.`
      : undefined);
  const need = {
    scheme: scheme.name,
    origins,
    scopes,
    instructions: auth.instructions,
    helpUrl: auth.helpUrl,
    warning,
  };
  if (holdings.canMint(scheme)) return { ...need, method: 'automatic', fields: [] };
  if (auth.type === 'oauth2' && !isMachineFlow(auth)) {
    return { ...need, method: flowOf(auth) === 'device_code' ? 'device' : 'browser', fields: [] };
  }
  const isDeclared = ({ name }: Field): boolean => name === 'client_id' && auth.type === 'oauth2' && !!auth.clientId;
  return { ...need, method: 'fields', fields: fieldsOf(auth).filter((field) => !isDeclared(field)) };
}

function fieldsOf(auth: Auth): Field[] {
  switch (auth.type) {
    case 'apiKey':
      return [{ name: 'token', label: auth.placement.prefix === 'Bearer' ? 'Token' : 'API key', secret: true }];
    case 'cookie':
      return [{ name: 'token', label: 'Cookie header', secret: true }];
    case 'basic':
      return [
        { name: 'username', label: 'User name', secret: false },
        { name: 'password', label: 'Password', secret: true, optional: true },
      ];
    default: {
      const noun = auth.type === 'oauth2' ? 'Client' : 'App';
      return [
        { name: 'client_id', label: `${noun} ID`, secret: false },
        { name: 'client_secret', label: `${noun} secret`, secret: true },
      ];
    }
  }
}

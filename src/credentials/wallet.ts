import type { OAuthClient } from '../model/auth.js';
import { BridgeError } from '../model/errors.js';
import type { CredentialTarget } from '../model/ports/credentials.js';

export const DEFAULT_CONNECTION = 'default';
export const EMPTY_RECORD: CredentialRecord = { secrets: [], tokens: [], registrations: [], providers: [] };

/** All that one owner keeps for one app. It is stored encrypted. */
export interface CredentialRecord {
  secrets: Secret[];
  tokens: Token[];
  registrations: Registration[];
  /** Where the app's MCP servers said to sign in. */
  providers: { scheme: string; client: OAuthClient }[];
}

export interface Secret {
  name: string;
  /** Absent when it serves all of them. */
  connection?: string;
  value: string;
  origins: string[];
}

export interface IssuedToken {
  accessToken: string;
  refreshToken?: string;
  /** In epoch milliseconds, as is `renewAt`. A token without one lasts until it is refused. */
  expiresAt?: number;
  renewAt?: number;
  client?: Client;
}

/** Whose token it is, and what for. */
export interface Grant {
  scheme: string;
  connection: string;
  /** Absent from an older gateway's token until its first use. */
  origins?: string[];
  /** Those asked for. */
  scopes: string[];
}

export type Token = IssuedToken & Grant;

/** How this gateway names itself at one token endpoint. */
export interface Client {
  tokenUrl: string;
  id: string;
  secret?: string;
  /** Found by trying when absent. */
  auth?: OAuthClient['clientAuth'];
}

export interface Registration {
  url: string;
  client: Client;
  /** Absent for the device flow. */
  redirectUri?: string;
  expiresAt?: number;
}

export function connectionOf({ connection, installed }: CredentialTarget): string {
  const name = connection ?? installed.settings.connection ?? DEFAULT_CONNECTION;
  if (/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_.@+-]{0,63}$/u.test(name)) return name;
  throw new BridgeError(
    'INVALID_PARAMS',
    'The name of a connection is up to 64 letters, digits and "_.@+-". Use one such as "work".',
  );
}

export function connectionsIn({ secrets, tokens }: CredentialRecord): string[] {
  return [...new Set([...secrets, ...tokens].flatMap(({ connection }) => connection ?? []))].sort();
}

export function isSameGrant(left: Pick<Grant, 'scheme' | 'connection'>, right: Grant): boolean {
  return left.scheme === right.scheme && left.connection === right.connection;
}

export function withToken(record: CredentialRecord, token: Token): CredentialRecord {
  return { ...record, tokens: [...record.tokens.filter((stored) => !isSameGrant(stored, token)), token] };
}

export function withSecrets(record: CredentialRecord, secrets: Secret[]): CredentialRecord {
  const isReplaced = (stored: Secret): boolean =>
    secrets.some(({ name, connection }) => name === stored.name && connection === stored.connection);
  return { ...record, secrets: [...record.secrets.filter((stored) => !isReplaced(stored)), ...secrets] };
}

export function isPast(time: number | undefined): boolean {
  return time !== undefined && time <= Date.now();
}

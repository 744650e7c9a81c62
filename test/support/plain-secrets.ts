import { createDecipheriv } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isSecret } from '../../src/credentials/variables.js';
import { recordFilesIn } from '../../src/store/files/home-records.js';

/** A short value or an ordinary word would be found by chance. */
const TELLS_NOTHING = /^(.{0,5}|[a-z]*)$/s;

/** What the gateways of the running test have printed and answered. */
export const transcript: string[] = [];

/** Where a secret that the home stores encrypted stands in plain text: in another of its files, or in `texts`. */
export function plainSecretsIn(home: string, masterKey: string, texts: string[], ownFiles = new Set<string>()) {
  const secrets = recordFilesIn(home)
    .filter(({ kind }) => kind === 'tokens')
    .flatMap((file) => secretsIn(file, masterKey));
  if (secrets.length === 0) return [];
  const files = readdirSync(home, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => !ownFiles.has(path));
  const places = [...files.map((path) => [path, contentOf(path)]), ...texts.map((text) => [text.slice(0, 300), text])];
  return places.flatMap(([place, text]) =>
    secrets.filter((one) => text.includes(one)).map((one) => `${one}: ${place}`),
  );
}

function secretsIn({ path, organization, user, name }, masterKey: string): string[] {
  let credentials: Record<string, Record<string, never>[]>;
  try {
    const { id = name, value } = JSON.parse(readFileSync(path, 'utf8'));
    const bytes = Buffer.from(value.data, 'base64');
    const decipher = createDecipheriv('aes-256-gcm', Buffer.from(masterKey, 'base64'), bytes.subarray(0, 12));
    const identity = ['tokens', decodeURIComponent(organization), decodeURIComponent(user), id];
    decipher.setAAD(Buffer.from(JSON.stringify(identity))).setAuthTag(bytes.subarray(-16));
    credentials = JSON.parse(Buffer.concat([decipher.update(bytes.subarray(12, -16)), decipher.final()]).toString());
  } catch {
    // A test has damaged it, or sealed it under another key.
    return [];
  }
  return [
    // The vault also keeps client ids, and variables such as a repository's name.
    ...credentials.secrets.filter((secret) => isSecret(secret) && !/_ID$/i.test(secret.name)).map(({ value }) => value),
    ...credentials.tokens.flatMap(({ accessToken, refreshToken }) => [accessToken, refreshToken]),
    ...[...credentials.tokens, ...credentials.registrations].map(({ client }) => client?.secret),
  ].filter((secret) => !TELLS_NOTHING.test(secret ?? ''));
}

/** A gateway in the test's own process may still be replacing its files. */
function contentOf(path: string) {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

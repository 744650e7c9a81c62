import { randomBytes } from 'node:crypto';
import { LOCAL_OWNER } from '../model/caller.js';
import type { RecordKind, Store } from '../model/ports/store.js';

const ACCESS_TOKENS: RecordKind<string> = { name: 'access-tokens', version: 1 };
const VARIABLES = { agent: 'AAI_HTTP_TOKEN', admin: 'AAI_ADMIN_TOKEN' } as const;

/** The bearer token of the HTTP server for a role: from the environment, or else generated once and kept. */
export async function accessToken(
  role: keyof typeof VARIABLES,
  { store, env }: { store: Store; env: NodeJS.ProcessEnv },
): Promise<string> {
  const given = env[VARIABLES[role]]?.trim();
  if (given) return given;
  const tokens = store.records(ACCESS_TOKENS, LOCAL_OWNER);
  const fresh = randomBytes(32).toString('base64url');
  return (await tokens.get(role)) ?? (await tokens.update(role, (kept) => kept ?? fresh)) ?? fresh;
}

import { randomBytes } from 'node:crypto';
import { isSameSecret } from '../system/hash.js';

const SECRET_LIFE_MS = 10 * 60_000;

/** How the terminal signs a browser in. Other programs can see a link, so it holds only a single-use secret. */
export interface ConsoleLogin {
  /** A bearer token for the local administrator, valid for as long as this process runs. */
  token: string;
  secret: string;
  /** Exchanges the secret for the token, once. */
  redeem(offered: string): string | undefined;
}

export function createConsoleLogin(): ConsoleLogin {
  const token = randomBytes(32).toString('base64url');
  const secret = randomBytes(32).toString('base64url');
  let validUntil = Date.now() + SECRET_LIFE_MS;
  return {
    token,
    secret,
    redeem(offered: string): string | undefined {
      if (Date.now() >= validUntil || !isSameSecret(offered, secret)) return undefined;
      validUntil = 0;
      return token;
    },
  };
}

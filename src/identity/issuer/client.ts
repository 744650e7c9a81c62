import type { Member } from '../../model/caller.js';
import type { OidcSettings } from '../../model/config.js';
import { assertAccessToken, memberOf } from './claims.js';
import { createCodeFlow } from './code-flow.js';
import { discover } from './discovery.js';
import { createJwtVerifier } from './jwt.js';
import type { Issuer, IssuerServices } from './types.js';

/** Discovers the issuer. This file loads on first use, and jose and oauth4webapi with it. */
export async function connect(
  settings: OidcSettings & { audience: string },
  services: IssuerServices,
): Promise<Issuer> {
  const issuer = await discover(settings.issuer, services);
  const verifyJwt = createJwtVerifier(issuer, services.http);
  const clientSecret = services.env.AAI_OIDC_CLIENT_SECRET?.trim();
  return {
    ...createCodeFlow({ settings, clientSecret, issuer, verifyJwt }),
    async verifyAccessToken(token): Promise<Member> {
      const { payload, protectedHeader } = await verifyJwt(token, settings.audience);
      assertAccessToken(protectedHeader.typ, payload);
      return memberOf(payload, settings);
    },
  };
}

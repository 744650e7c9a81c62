import { accessToken } from '../../admin/access-tokens.js';
import { LOCAL_OWNER } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import { isSameSecret } from '../../system/hash.js';
import type { Identity } from '../common/routes.js';
import type { Runtime } from '../common/runtime.js';

export type Identify = (request: Request) => Promise<Identity>;

/** Tells who a request comes from by its bearer token. Without `requireToken`, one that has none is the local agent. */
export async function createIdentify(runtime: Runtime, requireToken: boolean): Promise<Identify> {
  const [agentToken, adminToken] = await Promise.all([accessToken('agent', runtime), accessToken('admin', runtime)]);
  if (agentToken === adminToken) {
    throw new BridgeError(
      'INVALID_REQUEST',
      'AAI_HTTP_TOKEN and AAI_ADMIN_TOKEN are equal, which would let an agent approve its own calls. Change one.',
    );
  }
  return async (request) => {
    const token = /^Bearer\s+(\S+)\s*$/i.exec(request.headers.get('authorization') ?? '')?.[1];
    if (token !== undefined && isSameSecret(token, adminToken)) return { ...LOCAL_OWNER, role: 'admin' };
    if (!requireToken || (token !== undefined && isSameSecret(token, agentToken)))
      return { ...LOCAL_OWNER, role: 'agent' };
    const fault = token === undefined ? 'A bearer token is needed' : 'The bearer token is not valid';
    throw new BridgeError(
      token === undefined ? 'AUTH_REQUIRED' : 'AUTH_INVALID',
      `${fault}. "aai-bridge token" prints the one to send as "Authorization: Bearer <token>".`,
    );
  };
}

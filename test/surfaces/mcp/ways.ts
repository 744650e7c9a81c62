import { type ConnectOptions, connectHttp, connectStdio, ERAS } from '../../support/clients.js';
import type { Sandbox } from '../../support/sandbox.js';

/** Every way in: each transport in each protocol era. */
export const WAYS = ['stdio', 'http'].flatMap((transport) => ERAS.map((era) => ({ transport, era })));

/** Starts the built command, and connects a real client to it. */
export async function connect(box: Sandbox, { transport, era }: (typeof WAYS)[number], options: ConnectOptions = {}) {
  if (transport === 'stdio') return connectStdio(box, [], { era, ...options });
  const { url, adminToken } = await box.serveHttp();
  // The holder of the agent's token is never asked for consent.
  return connectHttp({ url, token: adminToken }, { era, ...options });
}

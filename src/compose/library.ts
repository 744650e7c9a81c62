import type { Gateway, GatewayOptions } from './library-types.js';

/** Embeds the gateway in a program. Its code loads here, so that a module which only defines an app stays light. */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  return (await import('./library-gateway.js')).openGateway(options);
}

import type { Gateway, GatewayOptions } from './types.js';

/** Embeds the gateway in a program. Its code loads here, so that a module which only defines an app stays light. */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  return (await import('./gateway.js')).openGateway(options);
}

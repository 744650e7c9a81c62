import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { finished } from 'node:stream/promises';
import { BridgeError, messageOf, systemCodeOf } from '../../model/errors.js';
import type { CompletedSignIn } from './callback.js';

const HEADERS = {
  'content-type': 'text/plain; charset=utf-8',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
  'referrer-policy': 'no-referrer',
  connection: 'close',
};

export interface Listener {
  /** The redirect URI, with port 0 replaced by the port that was assigned. */
  redirectUri: string;
  close(): Promise<void>;
}

type Complete = (callbackUrl: string) => Promise<CompletedSignIn>;

export function isLoopbackRedirect(redirectUri: string): boolean {
  const { protocol, hostname } = new URL(redirectUri);
  return protocol === 'http:' && /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Listens for the browser's redirect at a loopback address. Resolves to undefined when the port is taken. */
export async function listenForRedirect(redirectUri: string, complete: Complete): Promise<Listener | undefined> {
  const url = new URL(redirectUri);
  const servers: Server[] = [];
  const answers: Promise<unknown>[] = [];
  const close = async (): Promise<void> => {
    for (const server of servers) server.close();
    await Promise.allSettled(answers);
    for (const server of servers) server.closeAllConnections();
  };
  let port = Number(url.port || 80);
  // A browser may resolve `localhost` to IPv4 or IPv6.
  for (const host of url.hostname === 'localhost' ? ['127.0.0.1', '::1'] : [url.hostname.replace(/[[\]]/g, '')]) {
    const server = createServer((request, response) => answers.push(answer(request, response, complete)));
    try {
      await once(server.listen(port, host), 'listening');
    } catch (error) {
      const isTaken = systemCodeOf(error) === 'EADDRINUSE';
      if (!isTaken && servers.length > 0) continue;
      await close();
      if (isTaken) return undefined;
      throw new BridgeError(
        'AUTH_INVALID',
        `Cannot listen at ${redirectUri} (${messageOf(error)}). Set another "redirectUri" under the app's "oauth" in the config.`,
      );
    }
    servers.push(server);
    const address = server.address();
    if (typeof address === 'object' && address !== null) port = address.port;
  }
  // Providers compare this text exactly, so it is not normalised.
  return { redirectUri: redirectUri.replace(/:0(?=[/?]|$)/, `:${port}`), close };
}

async function answer(request: IncomingMessage, response: ServerResponse, complete: Complete): Promise<void> {
  try {
    const { appId, returnTo, error } = await complete(`http://localhost:${request.socket.localPort}${request.url}`);
    if (returnTo !== undefined) response.writeHead(303, { ...HEADERS, location: returnTo }).end();
    else if (error !== undefined) response.writeHead(400, HEADERS).end(error.message);
    else response.writeHead(200, HEADERS).end(`You are signed in to ${appId}. You can close this tab.`);
  } catch (error) {
    response.writeHead(400, HEADERS).end(messageOf(error));
  }
  await finished(response).catch(() => undefined);
}

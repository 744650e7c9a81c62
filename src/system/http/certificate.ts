import { once } from 'node:events';
import { request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { connect, type SecureContext, type TLSSocket } from 'node:tls';
import { messageOf } from '../../model/errors.js';
import type { Certificate } from '../../model/ports/http.js';
import { lookUpPublic, withoutBrackets } from './addresses.js';
import type { ConnectionPools } from './connection-pools.js';
import { networkError } from './network-error.js';
import { basicAuthOf } from './userinfo.js';

const HANDSHAKE_MS = 4000;

/** Performs only the TLS handshake, through the same proxy that a request would use. */
export async function inspectCertificate(
  origin: string,
  pools: ConnectionPools,
  allowPrivate: boolean,
): Promise<Certificate> {
  if (!URL.canParse(origin)) return { state: 'unreachable', detail: 'It is not a URL.' };
  const url = new URL(origin);
  if (url.protocol !== 'https:') return { state: 'unencrypted' };
  const signal = AbortSignal.timeout(HANDSHAKE_MS);
  let socket: TLSSocket | undefined;
  try {
    await pools.dispatcherFor(url, allowPrivate ? 'any' : 'public');
    const proxy = pools.proxyFor(url);
    const secureContext = pools.secureContext();
    const host = withoutBrackets(url.hostname);
    const port = Number(url.port || 443);
    socket = connect({
      host,
      port,
      servername: isIP(host) === 0 ? host : undefined,
      socket: proxy && (await tunnel(proxy, `${url.hostname}:${port}`, secureContext, signal)),
      lookup: allowPrivate ? undefined : lookUpPublic,
      secureContext,
      // Validity is checked below instead: a rejected handshake would not reveal the issuer.
      rejectUnauthorized: false,
    });
    await once(socket, 'secureConnect', { signal });
    const { O: organization, CN: name } = socket.getPeerCertificate().issuer ?? {};
    const issuer = [...new Set([organization ?? [], name ?? []].flat())].join(', ') || undefined;
    if (socket.authorized) return { state: 'valid', issuer };
    return { state: 'invalid', issuer, detail: messageOf(socket.authorizationError) };
  } catch (error) {
    return { state: 'unreachable', detail: networkError(signal.aborted ? signal.reason : error, url).message };
  } finally {
    socket?.destroy();
  }
}

async function tunnel(
  proxy: URL,
  target: string,
  secureContext: SecureContext | undefined,
  signal: AbortSignal,
): Promise<Socket> {
  if (proxy.protocol.startsWith('socks')) throw new Error('a certificate cannot be shown through a SOCKS proxy');
  const authorization = basicAuthOf(proxy);
  const headers = { host: target, ...(authorization !== undefined && { 'proxy-authorization': authorization }) };
  const options = { method: 'CONNECT', path: target, headers, agent: false, secureContext, signal };
  const request = (proxy.protocol === 'https:' ? secureRequest : plainRequest)(proxy.origin, options).end();
  const [response, socket] = await once(request, 'connect');
  if (response.statusCode === 200) return socket;
  socket.destroy();
  throw new Error(`Proxy response ${response.statusCode}`);
}

import { isObject, type JsonObject } from '../../model/json.js';
import { untilAborted } from '../../system/abort.js';
import { VERSION } from '../../system/version.js';
import type { Channel } from './channel.js';
import type { Endpoint } from './endpoint.js';
import { HttpStatusError, MalformedReplyError, RpcError } from './errors.js';
import type { Peer } from './peer.js';

const MODERN_REVISION = '2026-07-28';
const LEGACY_REVISION = '2025-11-25';
const CLIENT_INFO = { name: 'aai-bridge', version: VERSION };
const ELICITATION = { elicitation: { form: {}, url: {} } };
const PROBE_MS = 5000;

export interface Handshake {
  /** Revision 2026-07-28, which has no `initialize` and no session. */
  isModern: boolean;
  capabilities: JsonObject;
  instructions?: string;
}

/**
 * Finds the server's protocol era. Over HTTP the newer is tried first, since servers of both eras often serve the older
 * without notifications. Over stdio the older is, since some of its servers exit on a request that they do not know.
 */
export async function performHandshake(
  peer: Peer,
  channel: Channel,
  transport: Endpoint['transport'],
  signal: AbortSignal,
): Promise<Handshake> {
  if (transport === 'streamable-http') {
    // Whatever stops the probe, `initialize` either gets past it or reports it.
    const probed = await discover(peer, AbortSignal.any([signal, AbortSignal.timeout(PROBE_MS)]), true).catch(() => {});
    if (probed !== undefined) return probed;
  }
  try {
    return await initialize(peer, channel, signal);
  } catch (error) {
    if (!(error instanceof RpcError || (error instanceof HttpStatusError && error.status === 400))) throw error;
    return discover(peer, signal, transport === 'streamable-http').catch(() => Promise.reject(error));
  }
}

/** What each request of the newer era says about its sender. */
export function requestMeta(canElicit: boolean): JsonObject {
  return {
    'io.modelcontextprotocol/protocolVersion': MODERN_REVISION,
    'io.modelcontextprotocol/clientInfo': CLIENT_INFO,
    'io.modelcontextprotocol/clientCapabilities': canElicit ? ELICITATION : {},
  };
}

async function discover(peer: Peer, signal: AbortSignal, hasOwnStream: boolean): Promise<Handshake> {
  const result = await peer.request('server/discover', {}, { signal, hasOwnStream, meta: requestMeta(true) });
  if (Array.isArray(result.supportedVersions) && result.supportedVersions.includes(MODERN_REVISION)) {
    return handshakeOf(result, true);
  }
  throw new MalformedReplyError('no protocol revision that aai-bridge speaks');
}

async function initialize(peer: Peer, channel: Channel, signal: AbortSignal): Promise<Handshake> {
  const params = { protocolVersion: LEGACY_REVISION, capabilities: ELICITATION, clientInfo: CLIENT_INFO };
  const result = await peer.request('initialize', params, { signal });
  if (typeof result.protocolVersion !== 'string') throw new MalformedReplyError('no protocol revision in its greeting');
  channel.setRevision?.(result.protocolVersion);
  // Over HTTP a later request could overtake it, and strict servers refuse those.
  await untilAborted(
    channel.send({ jsonrpc: '2.0', method: 'notifications/initialized' }) ?? Promise.resolve(),
    signal,
  );
  return handshakeOf(result, false);
}

function handshakeOf({ capabilities, instructions }: JsonObject, isModern: boolean): Handshake {
  return {
    isModern,
    capabilities: isObject(capabilities) ? capabilities : {},
    ...(typeof instructions === 'string' && { instructions }),
  };
}

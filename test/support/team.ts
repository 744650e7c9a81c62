import { onTestFinished } from 'vitest';
import { composeHttp } from '../../src/compose/http.js';
import { createKey } from '../../src/identity/keys.js';
import { gatewayIn } from './consent.js';
import { freePort } from './loopback.js';
import type { Sandbox } from './sandbox.js';

/** An address for a gateway, which its config and its issuer have to know before it starts. */
export async function publicAddress() {
  return `http://127.0.0.1:${await freePort()}`;
}

/** A gateway that serves HTTP from the test's own process. */
export async function servedIn(box: Sandbox, options = {}) {
  const runtime = await gatewayIn(box);
  const serving = await composeHttp(runtime, { port: 0, ...options });
  onTestFinished(() => serving.close());
  return { ...serving, runtime, key: keyMaker(runtime) };
}

/** The built command at `address`, beside a gateway in the test's own process that shares its home. */
export async function servedAt(box: Sandbox, address: string) {
  const [runtime] = await Promise.all([gatewayIn(box), box.serveHttp(['--http', new URL(address).port])]);
  return { runtime, key: keyMaker(runtime) };
}

function keyMaker({ store }) {
  return async (user: string, role = 'agent', more = {}) =>
    (await createKey(store, { organization: 'acme', user, role, ...more })).key;
}

export function ping(url: string, token?: string) {
  return fetch(`${url}/mcp`, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      accept: 'application/json, text/event-stream',
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify({
      jsonrpc: '2.0',
      id: 1,
      method: 'initialize',
      params: { protocolVersion: '2025-11-25', capabilities: {}, clientInfo: { name: 'ping', version: '1' } },
    }),
  });
}

export function linkIn({ text }: { text: string }) {
  const link = /https?:\S+\/consent\/[^\s,]+/.exec(text)?.[0];
  if (!link) throw new Error(`There is no link in: ${text}`);
  return link;
}

/** Keeps cookies and names its origin, as a browser does. Each request goes to the next of `replicas`. */
export function browserAt(publicUrl: string, replicas = [publicUrl]) {
  const cookies = new Map<string, string>();
  let turn = 0;
  async function open(address: string, form?: Record<string, string>, headers = {}) {
    const { pathname, search } = new URL(address, publicUrl);
    const response = await fetch(replicas[turn++ % replicas.length] + pathname + search, {
      redirect: 'manual',
      headers: { cookie: [...cookies.values()].join('; '), ...(form && { origin: publicUrl }), ...headers },
      ...(form && { method: 'POST', body: new URLSearchParams(form) }),
    });
    for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    const text = await response.text();
    const hidden = Object.fromEntries(
      [...text.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)].map((match) => match.slice(1)),
    );
    const next = response.headers.get('location') ?? response.headers.get('refresh')?.replace('0; url=', '');
    return { status: response.status, headers: response.headers, text, hidden, next };
  }
  return { open, signIn: (key: string) => open('/consent/login', { key }) };
}

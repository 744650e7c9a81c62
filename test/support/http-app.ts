import { resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { httpKind } from '../../src/executors/http/kind.js';
import { localCaller } from '../../src/model/caller.js';
import { NO_AUTHORIZATION } from '../../src/model/ports/credentials.js';
import { createHttpClient } from '../../src/system/http/client.js';
import { loopback } from './loopback.js';

export function httpClient(env = {}, caFile?: string) {
  const client = createHttpClient({ env, caFile: () => caFile });
  onTestFinished(() => client.close());
  return client;
}

/** The real executor and client, pointed at a real server. */
export async function webExecutor(handler?: Parameters<typeof loopback>[0]) {
  const server = await loopback(handler);
  const executor = await httpKind.load({ http: httpClient() });

  function call(binding, args = {}, { settings = {}, installed = {}, authorization = {}, root = '/', ...rest } = {}) {
    const method = binding.method ?? 'GET';
    return executor.execute(
      { kind: 'http', method, path: ['/x'], ...binding },
      {
        installed: { app: { id: 'demo', baseUrl: server.url }, settings, ...installed },
        tool: { risk: method === 'GET' ? 'low' : 'medium' },
        args,
        caller: localCaller('tester'),
        signal: new AbortController().signal,
        deadline: () => Date.now() + 30_000,
        authorization: { ...NO_AUTHORIZATION, origins: [server.url], ...authorization },
        files: { roots: [root], resolveForRead: async (path) => resolve(root, path) },
        ...rest,
      },
    );
  }

  /** The request that the server received. */
  async function sent(...input: Parameters<typeof call>) {
    await call(...input);
    return server.requests.at(-1);
  }

  return { ...server, call, sent };
}

export function failure(pending: Promise<unknown>) {
  return pending.then(
    () => Promise.reject(new Error('The call succeeded.')),
    (error) => error,
  );
}

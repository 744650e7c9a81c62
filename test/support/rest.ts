import { onTestFinished } from 'vitest';
import { createKey } from '../../src/identity/keys.js';
import { createFileStore } from '../../src/store/files/file-store.js';
import type { Sandbox } from './sandbox.js';

const QUIET = { debug() {}, info() {}, warn() {}, error() {} };

export async function keyFor(box: Sandbox, organization: string, user: string, role, apps?: string[]) {
  const store = createFileStore(box.home, QUIET);
  const { key } = await createKey(store, { organization, user, role, apps });
  await store.close();
  return key;
}

/** Sends `METHOD /path` under /api. An object goes as JSON, and anything else as it is. */
export function restClient(url: string, token?: string) {
  return async (route: string, body?: unknown, headers: Record<string, string> = {}) => {
    const [method, path] = route.split(' ');
    const response = await fetch(`${url}/api${path}`, {
      method,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
      body: body?.constructor === Object ? JSON.stringify(body) : body,
    });
    const isStream = response.headers.get('content-type') === 'text/event-stream';
    const text = path === '/events' && isStream ? String(await response.body.cancel()) : await response.text();
    return { status: response.status, headers: response.headers, text, ...(isStream ? {} : JSON.parse(text)) };
  };
}

/** The events so far. The list grows as more arrive. */
export async function listen(url: string, token: string) {
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  const headers = { authorization: `Bearer ${token}` };
  const response = await fetch(`${url}/api/events`, { headers, signal: leaving.signal });
  const events: { event: string; data: Record<string, unknown> }[] = [];
  await new Promise<void>((connected) => {
    let text = '';
    const write = (chunk: string) => {
      const frames = (text + chunk).split('\n\n');
      text = frames.pop();
      for (const [, event, data] of frames.map((frame) => /^event: (.*)\ndata: (.*)$/.exec(frame) ?? [])) {
        if (event === 'connected') connected();
        else if (event !== undefined) events.push({ event, data: JSON.parse(data) });
      }
    };
    response.body
      .pipeThrough(new TextDecoderStream())
      .pipeTo(new WritableStream({ write }))
      .catch(() => {});
  });
  return events;
}

export function upload(content: string | Uint8Array, name: string, fields: Record<string, string> = {}) {
  const form = new FormData();
  form.set('file', new Blob([content]), name);
  for (const [field, value] of Object.entries(fields)) form.set(field, value);
  return form;
}

/** An OpenAPI app with a key: `list` and `slow` read, and `purge` needs approval. */
export function notesApi(url: string, { title = 'Notes', version = '1', more = {} } = {}) {
  const operation = (operationId: string, summary: string) => ({ operationId, summary, tags: ['notes'] });
  return {
    openapi: '3.0.3',
    info: { title, version },
    servers: [{ url }],
    security: [{ key: [] }],
    components: { securitySchemes: { key: { type: 'apiKey', in: 'header', name: 'x-key' } } },
    paths: {
      '/notes': {
        get: {
          ...operation('list', 'Lists the notes'),
          parameters: [{ name: 'id', in: 'query', schema: { type: 'integer' } }],
        },
        delete: operation('purge', 'Deletes every note'),
      },
      '/slow': { get: operation('slow', 'Takes its time') },
      ...more,
    },
  };
}

export const PATIENCE = { timeout: 15_000, interval: 25 };

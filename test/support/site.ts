import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../../src/system/hash.js';
import { loopback } from './loopback.js';

/** A real web site whose `pages` can be changed while it runs. A page is JSON, text, or a function that answers itself. */
export async function site() {
  const pages: Record<string, unknown> = { '/ping': { pong: true } };
  const server = await loopback(({ url, headers }, response) => {
    const page = pages[url];
    if (typeof page === 'function') return void page(response);
    if (page === undefined) return response.writeHead(404).end();
    const body = typeof page === 'string' ? page : JSON.stringify(page);
    const etag = `"${digest(body)}"`;
    return headers['if-none-match'] === etag
      ? response.writeHead(304).end()
      : response.writeHead(200, { etag }).end(body);
  });
  return { ...server, pages };
}

/** Makes every copy and listing in the home older than its life. */
export function expireCache(home: string) {
  const web = join(home, 'web');
  for (const name of readdirSync(web, { recursive: true }).filter((file) =>
    /(source|registry-\w+)\.json$/.test(file),
  )) {
    const record = JSON.parse(readFileSync(join(web, name), 'utf8'));
    writeFileSync(join(web, name), JSON.stringify({ ...record, expiresAt: 0 }));
  }
}

export const fetchedApps = ({ apps }) => apps.filter(({ source }) => source.startsWith('http')).map(({ id }) => id);

export const messagesOf = ({ problems }) => problems.map(({ message }) => message).join('\n');

export function localCommandApp(id: string) {
  return {
    schemaVersion: '1.0',
    version: '1.0.0',
    platform: 'linux',
    app: { id, name: { en: id }, defaultLang: 'en', description: 'Runs a command.' },
    execution: { type: 'stdio', command: 'true' },
    tools: [{ name: 'run', description: 'Runs it.', parameters: { type: 'object', properties: {} } }],
  };
}

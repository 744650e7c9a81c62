// Plays an agent: starts the example app's API, launches the gateway as an MCP client does, and calls its tools.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const home = mkdtempSync(join(tmpdir(), 'aai-demo-'));
const api = spawn(process.execPath, ['descriptors/bookshelf/server.mjs', '0'], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
const client = new Client({ name: 'demo', version: '1.0.0' });

async function call(name, args) {
  const { content } = await client.callTool({ name, arguments: args });
  console.log(`\n→ ${name} ${JSON.stringify(args)}\n← ${content[0].text}`);
}

try {
  const baseUrl = String(await once(api.stdout, 'data')).trim();
  const args = ['--app', 'descriptors/bookshelf', '--base-url', baseUrl, '--allow', 'bookshelf:*'];
  console.log(`$ aai-bridge ${args.join(' ')}`);
  const env = { AAI_HOME: home, BROWSER: 'none' };
  await client.connect(new StdioClientTransport({ command: process.execPath, args: ['dist/bin.js', ...args], env }));
  console.log(`\nTools: ${(await client.listTools()).tools.map(({ name }) => name).join(', ')}`);

  await call('bookshelf_addBook', { title: 'The War of the Worlds', author: 'H. G. Wells' });
  await call('bookshelf_findBooks', { query: 'wells' });
  await call('bookshelf_findBooks', { limit: 500 });
  await call('bookshelf_removeBook', { id: 1 });
} finally {
  await client.close();
  api.kill();
  rmSync(home, { recursive: true, force: true });
}

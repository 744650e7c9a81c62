// An MCP server whose tool floods its client with `count` progress notifications or pings, then creates the file `done`.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const send = (message) =>
  process.stdout.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`) || once(process.stdout, 'drain');

async function flood({ arguments: { count, pings, done }, _meta }) {
  if (pings) process.stdin.pause();
  for (let progress = 1; progress <= count; progress += 1) {
    const params = { progressToken: _meta?.progressToken, progress, message: 'x'.repeat(2000) };
    await send(pings ? { id: progress, method: 'ping' } : { method: 'notifications/progress', params });
  }
  if (done) writeFileSync(done, '');
  return { content: [{ type: 'text', text: 'flooded' }] };
}

const METHODS = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: {} },
    serverInfo: { name: 'flood', version: '1' },
  }),
  'tools/list': () => ({ tools: [{ name: 'flood', inputSchema: { type: 'object' } }] }),
  'tools/call': flood,
};

createInterface(process.stdin).on('line', async (line) => {
  const { id, method, params } = JSON.parse(line);
  if (id === undefined || method === undefined) return;
  const result = await METHODS[method]?.(params);
  send(result ? { id, result } : { id, error: { code: -32601, message: 'Method not found' } });
});

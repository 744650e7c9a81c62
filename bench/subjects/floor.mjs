// The least that an MCP server over an HTTP API can do: no SDK, validation, policy or log.
import { Agent, get } from 'node:http';
import { createInterface } from 'node:readline';

const agent = new Agent({ keepAlive: true });
const answer = (id, result) => process.stdout.write(`${JSON.stringify({ jsonrpc: '2.0', id, result })}\n`);

createInterface({ input: process.stdin })
  .on('close', () => process.exit())
  .on('line', (line) => {
    const { id, method, params } = JSON.parse(line);
    if (method === 'initialize') answer(id, {});
    if (method === 'tools/list') answer(id, { tools: [] });
    if (method !== 'tools/call') return;
    get(
      `${process.argv[2]}/billing-invoices/${params.arguments.id}?limit=${params.arguments.limit}`,
      { agent },
      (response) => {
        let text = '';
        response.on('data', (chunk) => {
          text += chunk;
        });
        response.on('end', () => answer(id, { content: [{ type: 'text', text }] }));
      },
    );
  });

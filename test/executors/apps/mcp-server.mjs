// An MCP server written without an SDK, which would not let it send a malformed result.
import { writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const onCancel = new Map();
const said = (text) => ({ content: [{ type: 'text', text }] });
const tools = {
  echo: ({ text }) => said(JSON.stringify({ text })),
  big: () => said(JSON.stringify({ text: `${'x'.repeat(5 * 1024 * 1024)}end` })),
  fail: () => ({ ...said('Out of paper.'), isError: true }),
  malformed: () => ({ content: 7 }),
  hang({ text }, id) {
    writeFileSync(text, String(process.pid));
    onCancel.set(id, () => writeFileSync(`${text}.stopped`, ''));
  },
};
const inputSchema = { type: 'object', properties: { text: { type: 'string' } } };
const methods = {
  initialize: () => ({
    protocolVersion: '2025-06-18',
    capabilities: { tools: {} },
    serverInfo: { name: 'test', version: '1' },
  }),
  'tools/list': () => ({
    tools: Object.keys(tools).map((name) => ({ name, description: `Does ${name}.`, inputSchema })),
  }),
  'tools/call': (params, id) => tools[params.name](params.arguments, id),
  'notifications/cancelled': ({ requestId }) => onCancel.get(requestId)?.(),
};

for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  const answer =
    method in methods ? { result: methods[method](params, id) } : { error: { code: -32601, message: 'Unknown.' } };
  if (id !== undefined && (answer.result || answer.error))
    console.log(JSON.stringify({ jsonrpc: '2.0', id, ...answer }));
}

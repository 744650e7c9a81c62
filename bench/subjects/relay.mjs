// The least that a gateway to another MCP server can do: parse each message and pass it on.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';

const server = spawn(process.execPath, process.argv.slice(2), { stdio: ['pipe', 'pipe', 'ignore'] });
const relay = (input, output) =>
  createInterface({ input }).on('line', (line) => output.write(`${JSON.stringify(JSON.parse(line))}\n`));

relay(server.stdout, process.stdout);
relay(process.stdin, server.stdin).on('close', () => server.kill());

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';

/** A bare MCP client over stdio, so that the driver's own cost hides as little as possible. */
export class Session {
  #child;
  #pending = new Map();
  #lastId = 0;

  /** Launches a server and goes as far as its first `tools/list`. */
  static async open({ args, env }) {
    const startedAt = performance.now();
    const session = new Session(args, env);
    await session.request('initialize', {
      protocolVersion: '2025-06-18',
      capabilities: {},
      clientInfo: { name: 'bench', version: '1' },
    });
    session.#send({ method: 'notifications/initialized' });
    const { result, bytes, arrivedAt } = await session.request('tools/list', {});
    return Object.assign(session, { tools: result.tools, listBytes: bytes, launchMs: arrivedAt - startedAt });
  }

  constructor(args, env) {
    this.#child = spawn(process.execPath, args, { env, stdio: ['pipe', 'pipe', 'ignore'] });
    let rest = '';
    this.#child.stdout.setEncoding('utf8').on('data', (chunk) => {
      if (!chunk.includes('\n')) {
        rest += chunk;
        return;
      }
      const lines = (rest + chunk).split('\n');
      rest = lines.pop();
      for (const line of lines) this.#receive(line);
    });
    this.#child.on('exit', () => {
      for (const { reject } of this.#pending.values()) reject(new Error(`${args.join(' ')} ended in mid-request.`));
    });
  }

  request(method, params) {
    this.#lastId += 1;
    this.#send({ id: this.#lastId, method, params });
    return new Promise((resolve, reject) => this.#pending.set(this.#lastId, { resolve, reject }));
  }

  /** Throws unless the result holds `expected`, so that no failure is ever timed as a success. */
  async call({ name, args, expected }) {
    const { result, error } = await this.request('tools/call', { name, arguments: args });
    if (result?.isError || !result?.content[0].text.includes(expected))
      throw new Error(`${name}: ${JSON.stringify(result ?? error)}`);
  }

  get pid() {
    return this.#child.pid;
  }

  residentMegabytes() {
    return residentMegabytes(this.#child.pid);
  }

  async close() {
    const exited = once(this.#child, 'exit');
    const force = setTimeout(() => this.#child.kill(), 1500);
    this.#child.stdin.end();
    await exited;
    clearTimeout(force);
  }

  #send(message) {
    this.#child.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  }

  #receive(line) {
    const arrivedAt = performance.now();
    const message = JSON.parse(line);
    if (message.method !== undefined) return;
    this.#pending.get(message.id)?.resolve({ ...message, bytes: line.length, arrivedAt });
    this.#pending.delete(message.id);
  }
}

export function residentMegabytes(pid) {
  return Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024;
}

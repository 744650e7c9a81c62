import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { urlOf } from '../lib/serve.mjs';

/** Longer than the gateway lets a reply wait for memory, so that its own refusal arrives first. */
export const REQUEST_TIMEOUT_MS = 130_000;
/** Fewer than a stalled server's backlog holds, since a dropped connection is only retried a second later. */
const MAX_CONNECTIONS = 256;
const STOP_TIMEOUT_MS = 30_000;

/** One process of `serve --http`, and a client of its REST API. */
export class Gateway {
  #agent = new Agent({ keepAlive: true, maxSockets: MAX_CONNECTIONS });
  #child;
  #exited;

  constructor(args, env) {
    this.#child = spawn(process.execPath, [...args, 'serve', '--http', '0'], {
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.#exited = once(this.#child, 'exit');
  }

  async listening() {
    this.url = await urlOf(this.#child);
    return this;
  }

  get isRunning() {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  /**
   * Sends `METHOD /path`, and never rejects. The `outcome` is `ok`, the gateway's error code, or `NO_ANSWER`. With
   * `discard`, a successful reply is read to its end but not parsed.
   */
  async send(route, { key, client = 'bench', body, discard = false } = {}) {
    const [method, path] = route.split(' ');
    const headers = { 'aai-client': client, ...(key && { authorization: `Bearer ${key}` }) };
    const options = { method, headers, agent: this.#agent, signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) };
    try {
      const response = await new Promise((resolve, reject) => {
        request(this.url + path, options, resolve)
          .on('error', reject)
          .end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
      });
      const isOk = response.statusCode < 300;
      if (isOk && discard) return await finished(response.resume()).then(() => ({ outcome: 'ok' }));
      const reply = await text(response);
      if (isOk) return { outcome: 'ok', data: JSON.parse(reply).data };
      return { outcome: /"error":"([A-Z_]+):/.exec(reply)?.[1] ?? `HTTP_${response.statusCode}`, error: reply };
    } catch (error) {
      return { outcome: 'NO_ANSWER', error: error.message };
    }
  }

  /** As `send`, for a request that has to succeed. Resolves to its `data`. */
  async demand(route, options) {
    const { outcome, data, error } = await this.send(route, options);
    if (outcome !== 'ok') throw new Error(`${route}: ${error}`);
    return data;
  }

  freeze() {
    this.#child.kill('SIGSTOP');
  }

  resume() {
    this.#child.kill('SIGCONT');
  }

  async kill() {
    this.#child.kill('SIGKILL');
    await this.#exited;
  }

  /** Lets the gateway finish its calls and flush its log. */
  async stop() {
    const force = setTimeout(() => this.kill(), STOP_TIMEOUT_MS);
    this.#child.kill('SIGTERM');
    await this.#exited;
    clearTimeout(force);
  }
}

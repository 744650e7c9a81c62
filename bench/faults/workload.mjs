import { setTimeout as sleep } from 'node:timers/promises';
import { waitUntil } from './timing.mjs';

const MAX_APP_DELAY_MS = 40;
const PAUSE_AFTER_FAILURE_MS = 25;
const RECENT_TASKS = 8;

/**
 * One user's writes, and a record of what the gateways acknowledged. Each write has a unique id, which goes to the app
 * as an argument and to the gateway as the client's name. The audit log keeps that name, which ties a write in the app's
 * ledger to its entry. No write is ever sent twice, so any repeat is the gateway's.
 */
export class Workload {
  /** The ids of the direct calls that succeeded. */
  calls = [];
  /** The background calls that were accepted, each with every status that it was seen in. */
  tasks = [];
  /** Whether each secret must exist. A secret whose last change got no answer is left out. */
  secrets = new Map();
  /** The ids of the calls whose answer told the user to sign in. */
  signInDemands = [];
  #user;
  #lastId = 0;

  constructor({ keys }, user) {
    this.#user = user;
    this.key = keys[user];
  }

  async call(gateway, app, params = {}) {
    const id = this.#nextId();
    const options = { key: this.key, client: id, body: { params: { id, ...params } } };
    const reply = await gateway.send(`POST /api/apps/${app}/tools/write/execute`, options);
    if (reply.outcome === 'ok') this.calls.push(id);
    if (reply.outcome.startsWith('AUTH_')) this.signInDemands.push(`${id} (${reply.outcome})`);
    return reply;
  }

  async startTask(gateway, params = {}) {
    const id = this.#nextId();
    const options = { key: this.key, client: id, body: { tool: 'write', params: { id, ...params } } };
    const reply = await gateway.send('POST /api/apps/notes/background-tasks', options);
    if (reply.outcome !== 'ok') return reply;
    const task = { id, taskId: reply.data.task_id, statuses: new Set() };
    this.tasks.push(task);
    return { ...reply, task };
  }

  async readTask(gateway, task) {
    const reply = await gateway.send(`GET /api/apps/notes/background-tasks/${task.taskId}`, { key: this.key });
    if (reply.outcome === 'ok') task.statuses.add(reply.data.status);
    return reply;
  }

  /** Stores a new secret, and with `thenDelete` removes it again. */
  async changeSecret(gateway, { thenDelete = false } = {}) {
    const name = this.#nextId().toUpperCase();
    const route = `/api/apps/notes/secrets/${name}`;
    let reply = await gateway.send(`PUT ${route}`, { key: this.key, body: { value: `The value of ${name}` } });
    if (reply.outcome === 'ok' && thenDelete) reply = await gateway.send(`DELETE ${route}`, { key: this.key });
    if (reply.outcome === 'ok') this.secrets.set(name, !thenDelete);
    return reply;
  }

  async signIn(gateway) {
    await gateway.demand('POST /api/apps/mail/sign-in', { key: this.key, body: { device: true } });
    const isSignedIn = async () => !(await gateway.demand('GET /api/apps/mail/sign-in', { key: this.key })).missing;
    await waitUntil('the user is signed in', isSignedIn);
  }

  /** Waits until `mail` can be called again. Resolves to whether that took a new sign-in. */
  async recoverSignIn(gateway) {
    let outcome;
    await waitUntil('calls are served again', async () => {
      ({ outcome } = await this.call(gateway, 'mail'));
      return outcome === 'ok' || outcome.startsWith('AUTH_');
    });
    if (outcome !== 'ok') await this.signIn(gateway);
    return outcome !== 'ok';
  }

  /**
   * Keeps a gateway busy with one loop for each kind of request, and a loop of direct calls for each of `apps`.
   * `underWay` resolves once every loop has had a success. `stop` resolves once the last request has ended.
   */
  load(gateway, random, apps) {
    const delay = (draw) => ({ delayMs: draw.between(0, MAX_APP_DELAY_MS) });
    const steps = [
      ...apps.map((app) => (draw) => this.call(gateway, app, delay(draw))),
      async (draw) => {
        const reply = await this.startTask(gateway, delay(draw));
        return reply.outcome === 'ok' ? this.readTask(gateway, draw.pick(this.tasks.slice(-RECENT_TASKS))) : reply;
      },
      (draw) => this.changeSecret(gateway, { thenDelete: draw.between(0, 3) === 0 }),
    ];
    const succeeded = new Set();
    let isStopped = false;
    const loops = steps.map(async (step, index) => {
      const draw = random.fork(index);
      while (!isStopped && gateway.isRunning) {
        if ((await step(draw)).outcome === 'ok') succeeded.add(step);
        else await sleep(PAUSE_AFTER_FAILURE_MS);
      }
    });
    return {
      underWay: () => waitUntil('every kind of write has succeeded', () => succeeded.size === steps.length),
      stop() {
        isStopped = true;
        return Promise.all(loops);
      },
    };
  }

  #nextId() {
    this.#lastId += 1;
    return `${this.#user}_${this.#lastId}`;
  }
}

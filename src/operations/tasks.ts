import * as z from 'zod';
import type { Task } from '../gateway/tasks/task.js';
import { BridgeError } from '../model/errors.js';
import { appIdOf } from '../surfaces/rest/access.js';
import { type Endpoint, type Exchange, endpoint } from '../surfaces/rest/endpoint.js';
import { eventList } from '../surfaces/rest/event-stream.js';
import { resultView, taskView } from '../surfaces/rest/views.js';
import { drain, undrained } from './tasks/notifications.js';

export const TASKS: Endpoint[] = [
  endpoint('GET /api/apps/{app_id}/background-tasks', {
    id: 'list_tasks',
    access: 'agent',
    summary: "List the user's tasks of an app, newest first.",
    handle: async (exchange) => (await tasksOf(exchange, await appIdOf(exchange))).map(taskView),
  }),
  endpoint('GET /api/apps/{app_id}/background-tasks/{task_id}', {
    id: 'get_task',
    access: 'agent',
    summary: 'Get a task, with its result once it has completed.',
    handle: async (exchange) => withResult(exchange, await taskOf(exchange)),
  }),
  endpoint('DELETE /api/apps/{app_id}/background-tasks/{task_id}', {
    id: 'cancel_task',
    access: 'agent',
    summary: 'Cancel a task. One that has ended stays as it is.',
    async handle(exchange) {
      const task = await taskOf(exchange);
      return taskView((await exchange.runtime.gateway.tasks.cancel(exchange.caller, task.id)) ?? task);
    },
  }),
  endpoint('POST /api/apps/{app_id}/background-tasks/{task_id}/wait', {
    id: 'wait_for_task',
    access: 'agent',
    summary: 'Get a task once it has ended, or as it stands at the timeout.',
    input: z.strictObject({ timeout: z.number().min(0).max(600).default(60).describe('In seconds.') }),
    async handle(exchange, { timeout }) {
      const { runtime, request, caller } = exchange;
      const task = await taskOf(exchange);
      const patience = new AbortController();
      const giveUp = (): void => patience.abort();
      const timer = setTimeout(giveUp, timeout * 1000);
      request.signal.addEventListener('abort', giveUp);
      const ended = await runtime.gateway.tasks
        .wait(caller, task.id, patience.signal)
        .finally(() => clearTimeout(timer));
      return withResult(exchange, ended ?? task);
    },
  }),
  endpoint('GET /api/apps/{app_id}/notifications/active', {
    id: 'check_notifications',
    access: 'agent',
    summary: 'Say whether a task has ended since the last drain.',
    async handle(exchange) {
      const id = await appIdOf(exchange);
      const waiting = await undrained(exchange.runtime.store, exchange.caller, id, await finishedOf(exchange, id));
      return { active: waiting.length > 0 };
    },
  }),
  endpoint('POST /api/apps/{app_id}/notifications', {
    id: 'drain_notifications',
    access: 'agent',
    summary: 'Get the tasks that have ended since the last drain, each once. Sent as events if Accept asks for that.',
    async handle(exchange) {
      const { runtime, request, caller } = exchange;
      const id = await appIdOf(exchange);
      const notifications = (await drain(runtime.store, caller, id, () => finishedOf(exchange, id))).map(taskView);
      const wantsEvents = request.headers.get('accept')?.includes('text/event-stream');
      return wantsEvents ? eventList('notification', notifications) : notifications;
    },
  }),
];

async function tasksOf({ runtime, caller }: Exchange, appId: string): Promise<Task[]> {
  return (await runtime.gateway.tasks.list(caller)).filter(({ app }) => app === appId);
}

async function finishedOf(exchange: Exchange, appId: string): Promise<Task[]> {
  return (await tasksOf(exchange, appId)).filter(({ status }) => status !== 'working').reverse();
}

/** A task outlives its app, so the app is not looked up. */
async function taskOf({ runtime, caller, path }: Exchange): Promise<Task> {
  const task = await runtime.gateway.tasks.get(caller, path.task_id ?? '');
  if (task !== undefined && task.app === path.app_id) return task;
  throw new BridgeError('NOT_FOUND', 'You have no such task of this app. Check its id; a task is kept for a day.');
}

async function withResult({ runtime, caller }: Exchange, task: Task): Promise<object> {
  const result = task.status === 'completed' ? await runtime.gateway.tasks.result(caller, task) : undefined;
  if (result === undefined) return taskView(task);
  return result.error === undefined
    ? { ...taskView(task), ...resultView(result) }
    : taskView({ ...task, error: result.error });
}

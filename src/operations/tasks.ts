import * as z from 'zod';
import type { Task } from '../gateway/tasks/task.js';
import { BridgeError } from '../model/errors.js';
import type { RecordKind } from '../model/ports/store.js';
import { APP_INPUT } from './input.js';
import type { OperationContext } from './operation.js';
import { defineOperation } from './operation.js';
import { CALL_ERROR, CALL_RESULT, ISO_TIME } from './schemas.js';

export const TASK = z.object({
  id: z.string(),
  app: z.string(),
  tool: z.string(),
  client: z.string(),
  status: z.enum(['working', 'completed', 'failed', 'cancelled', 'interrupted']),
  createdAt: ISO_TIME,
  updatedAt: ISO_TIME,
  progress: z.object({ progress: z.number(), total: z.number().optional(), message: z.string().optional() }).optional(),
  error: CALL_ERROR.optional(),
}) satisfies z.ZodType<Task>;

const TASK_INPUT = APP_INPUT.extend({ task_id: z.string() });
const TASK_WITH_RESULT = z.object({ task: TASK, result: CALL_RESULT.optional() });

export type TaskWithResult = z.output<typeof TASK_WITH_RESULT>;

/** By app, the ids of the finished tasks that the user has been told of. */
const DRAINED: RecordKind<string[]> = { name: 'drained-notifications', version: 1 };
/** Longer than a task is kept. */
const DRAINED_LIFE_MS = 48 * 60 * 60_000;

export const listTasks = defineOperation({
  summary: "List the user's tasks of an app, newest first.",
  access: 'agent',
  input: APP_INPUT,
  output: z.array(TASK),
  handler: async ({ app_id }, context) => tasksOf((await context.getApp(app_id)).installed.app.id, context),
});

export const getTask = defineOperation({
  summary: 'Get a task, with its result once it has completed.',
  access: 'agent',
  input: TASK_INPUT,
  output: TASK_WITH_RESULT,
  outsideAppLimit: noSuchTask,
  handler: async (input, context) => withResult(await lookUp(input, context), context),
});

export const cancelTask = defineOperation({
  summary: 'Cancel a task. One that has ended stays as it is.',
  access: 'agent',
  input: TASK_INPUT,
  output: TASK,
  outsideAppLimit: noSuchTask,
  async handler(input, context) {
    const task = await lookUp(input, context);
    return (await context.gateway.tasks.cancel(context.caller, task.id)) ?? task;
  },
});

export const waitForTask = defineOperation({
  summary: 'Get a task once it has ended, or as it stands at the timeout.',
  access: 'agent',
  input: TASK_INPUT.extend({ timeout: z.number().min(0).max(600).default(60).describe('In seconds.') }),
  output: TASK_WITH_RESULT,
  outsideAppLimit: noSuchTask,
  async handler(input, context) {
    const { gateway, caller, signal } = context;
    const task = await lookUp(input, context);
    const waiting = new AbortController();
    const giveUp = (): void => waiting.abort();
    const timer = setTimeout(giveUp, input.timeout * 1000);
    signal.addEventListener('abort', giveUp);
    const ended = await gateway.tasks.wait(caller, task.id, waiting.signal).finally(() => clearTimeout(timer));
    return withResult(ended ?? task, context);
  },
});

export const checkNotifications = defineOperation({
  summary: 'Say whether a task has ended since the last drain.',
  access: 'agent',
  input: APP_INPUT,
  output: z.object({ active: z.boolean() }),
  async handler({ app_id }, context) {
    const { undrained } = await finishedTasks((await context.getApp(app_id)).installed.app.id, context);
    return { active: undrained.length > 0 };
  },
});

export const drainNotifications = defineOperation({
  summary: 'Get the tasks that have ended since the last drain, each once.',
  access: 'agent',
  input: APP_INPUT,
  output: z.array(TASK),
  async handler({ app_id }, context) {
    const { store, caller } = context;
    const { id } = (await context.getApp(app_id)).installed.app;
    // The lock gives each task to only one of several drains at the same time.
    return store.withLock(`drain-${JSON.stringify([caller.organization, caller.user, id])}`, async () => {
      const { ids, undrained } = await finishedTasks(id, context);
      if (undrained.length > 0)
        await store.records(DRAINED, caller).put(id, ids, { expiresAt: Date.now() + DRAINED_LIFE_MS });
      return undrained;
    });
  },
});

async function tasksOf(appId: string, { gateway, caller }: OperationContext): Promise<Task[]> {
  return (await gateway.tasks.list(caller)).filter(({ app }) => app === appId);
}

/** The ids of all that have finished, and those tasks that the user has not been told of, oldest first. */
async function finishedTasks(appId: string, context: OperationContext): Promise<{ ids: string[]; undrained: Task[] }> {
  const finished = (await tasksOf(appId, context)).filter(({ status }) => status !== 'working').reverse();
  const drained = new Set(await context.store.records(DRAINED, context.caller).get(appId));
  return { ids: finished.map(({ id }) => id), undrained: finished.filter(({ id }) => !drained.has(id)) };
}

/** A task outlives its app, so the app is not looked up. */
async function lookUp(
  { app_id, task_id }: z.output<typeof TASK_INPUT>,
  { gateway, caller }: OperationContext,
): Promise<Task> {
  const task = await gateway.tasks.get(caller, task_id);
  return task?.app === app_id ? task : noSuchTask();
}

function noSuchTask(): never {
  throw new BridgeError('NOT_FOUND', 'You have no such task of this app. Check its id; a task is kept for a day.');
}

async function withResult(task: Task, { gateway, caller }: OperationContext): Promise<TaskWithResult> {
  const result = task.status === 'completed' ? await gateway.tasks.result(caller, task) : undefined;
  return result?.error === undefined ? { task, result } : { task: { ...task, error: result.error } };
}

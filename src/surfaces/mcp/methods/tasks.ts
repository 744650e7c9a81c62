import {
  type CallToolResult,
  ProtocolError,
  ProtocolErrorCode,
  type ServerContext,
  type ServerExtension,
} from '@modelcontextprotocol/server';
import {
  type DetailedTask,
  declaresTasksExtension,
  type TaskStore,
  TasksExtension,
} from '@modelcontextprotocol/server/ext/tasks';
import { TASK_LIFE_MS, TASK_META_KEY, type Task } from '../../../gateway/tasks/task.js';
import type { Tasks } from '../../../gateway/tasks/tasks.js';
import type { Caller } from '../../../model/caller.js';
import type { CallResult } from '../../../model/result.js';

const POLL_INTERVAL_MS = 1000;

/** MCP's tasks extension. For a client that declares it, a background call is answered with a task in place of a handle. */
export function tasksExtension(
  tasks: Tasks,
  callerOf: (request: ServerContext) => Caller,
  toMcpResult: (result: CallResult) => CallToolResult,
): ServerExtension {
  async function find(caller: Caller, id: string): Promise<Task | undefined> {
    const task = await tasks.get(caller, id);
    return task?.client === caller.client ? task : undefined;
  }

  async function describe(caller: Caller, id: string): Promise<DetailedTask | undefined> {
    const task = await find(caller, id);
    if (task === undefined) return undefined;
    const { status, progress, error } = task;
    if (status === 'working' || status === 'cancelled')
      return { ...summaryOf(task), status, statusMessage: progress?.message };
    const result = status === 'interrupted' ? undefined : await tasks.result(caller, task);
    // To MCP, a tool that failed has completed; only a fault outside the tool makes a task fail.
    if (result !== undefined) return { ...summaryOf(task), status: 'completed', result: toMcpResult(result) };
    const message = error?.message ?? status;
    return {
      ...summaryOf(task),
      status: 'failed',
      statusMessage: message,
      error: { code: ProtocolErrorCode.InternalError, message },
    };
  }

  // The SDK hands the store a caller only as text.
  const callerIn = (access: { principal?: string } | undefined): Caller => JSON.parse(access?.principal ?? '');
  const store: TaskStore = {
    create: () =>
      Promise.reject(new ProtocolError(ProtocolErrorCode.InternalError, 'Only the call path creates tasks.')),
    get: (id, access) => describe(callerIn(access), id),
    // No task ever asks for input, so there is nothing to answer.
    update: async (id, _answers, access) => (await find(callerIn(access), id)) !== undefined,
    cancel: async (id, access) =>
      (await find(callerIn(access), id)) !== undefined && (await tasks.cancel(callerIn(access), id)) !== undefined,
  };
  const methods = new TasksExtension(store, { principal: (request) => JSON.stringify(callerOf(request)) });

  return {
    id: methods.id,
    setup(extension): void {
      methods.setup(extension);
      extension.use('tools/call', async (message, request, next) => {
        const result = await next(message, request);
        const id = result._meta?.[TASK_META_KEY];
        const task =
          typeof id === 'string' && declaresTasksExtension(request) ? await find(callerOf(request), id) : undefined;
        return task === undefined ? result : { resultType: 'task', ...summaryOf(task), status: 'working' };
      });
    },
  };
}

function summaryOf({
  id,
  createdAt,
  updatedAt,
}: Task): Pick<DetailedTask, 'taskId' | 'createdAt' | 'lastUpdatedAt' | 'ttlMs' | 'pollIntervalMs'> {
  return { taskId: id, createdAt, lastUpdatedAt: updatedAt, ttlMs: TASK_LIFE_MS, pollIntervalMs: POLL_INTERVAL_MS };
}

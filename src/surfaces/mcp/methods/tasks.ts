import { TASK_LIFE_MS, TASK_META_KEY, type Task } from '../../../gateway/tasks/task.js';
import type { Tasks } from '../../../gateway/tasks/tasks.js';
import type { Caller } from '../../../model/caller.js';
import { isObject } from '../../../model/json.js';
import { RPC_CODES } from '../../../system/json-rpc.js';
import { defineMethod, type Method, type Methods, type RequestContext } from '../context.js';
import { metaOf, ProtocolError, type Result } from '../messages.js';
import { TASKS_EXTENSION } from '../protocol.js';
import { object, recordOf, type Shape, STRING, satisfying } from '../shape.js';
import { toToolResult } from './call-path.js';

const POLL_INTERVAL_MS = 1000;

const TASK_PARAMS = object({ taskId: STRING });
/** An answer is the bare result of a request, without the JSON-RPC message around it. */
const BARE_RESULT = satisfying('a result', (value) => isObject(value) && !('method' in value || 'result' in value));

/** MCP's tasks extension, which presents the gateway's background calls. */
export function taskMethods(tasks: Tasks): Methods {
  const taskMethod = (
    params: Shape<{ taskId: string }>,
    act: (task: Task, caller: Caller) => Promise<Result>,
  ): Method =>
    defineMethod({
      era: 'modern',
      params,
      async handle(request): Promise<Result> {
        if (!acceptsTasks(request)) throw extensionNotDeclared(request.method);
        const task = await findTask(tasks, request.caller, request.params.taskId);
        if (task === undefined) throw taskNotFound();
        return act(task, request.caller);
      },
    });

  return {
    'tasks/get': taskMethod(TASK_PARAMS, async (task, caller) => ({
      ...summaryOf(task),
      ...(await stateOf(tasks, caller, task)),
    })),
    // No task ever asks for input, so there is nothing to do with the answers.
    'tasks/update': taskMethod(object({ taskId: STRING, inputResponses: recordOf(BARE_RESULT) }), async () => ({})),
    'tasks/cancel': taskMethod(TASK_PARAMS, async ({ id }, caller) => {
      if ((await tasks.cancel(caller, id)) === undefined) throw taskNotFound();
      return {};
    }),
  };
}

export function acceptsTasks({ era, capabilities: { extensions } }: RequestContext<unknown>): boolean {
  return era.name === 'modern' && isObject(extensions) && TASKS_EXTENSION in extensions;
}

/** Replaces the handle that a background call answers with by a task. Any other result is returned as it is. */
export async function asTaskIfBackground(tasks: Tasks, caller: Caller, result: Result): Promise<Result> {
  const id = metaOf(result)[TASK_META_KEY];
  const task = typeof id === 'string' ? await findTask(tasks, caller, id) : undefined;
  return task === undefined ? result : { resultType: 'task', ...summaryOf(task), status: 'working' };
}

/** A client sees only the tasks that it started. */
async function findTask(tasks: Tasks, caller: Caller, id: string): Promise<Task | undefined> {
  const task = await tasks.get(caller, id);
  return task?.client === caller.client ? task : undefined;
}

function summaryOf({ id, createdAt, updatedAt }: Task): Result {
  return { taskId: id, createdAt, lastUpdatedAt: updatedAt, ttlMs: TASK_LIFE_MS, pollIntervalMs: POLL_INTERVAL_MS };
}

async function stateOf(tasks: Tasks, caller: Caller, task: Task): Promise<Result> {
  const { status, progress, error } = task;
  if (status === 'working' || status === 'cancelled') return { status, statusMessage: progress?.message };
  const result = status === 'interrupted' ? undefined : await tasks.result(caller, task);
  // To MCP, a tool that failed has completed; only a fault outside the tool makes a task fail.
  if (result !== undefined) return { status: 'completed', result: { resultType: 'complete', ...toToolResult(result) } };
  const message = error?.message ?? status;
  return { status: 'failed', statusMessage: message, error: { code: RPC_CODES.internalError, message } };
}

function taskNotFound(): ProtocolError {
  return new ProtocolError(RPC_CODES.invalidParams, 'Task not found');
}

function extensionNotDeclared(method: string): ProtocolError {
  return new ProtocolError(
    RPC_CODES.missingCapability,
    `${method} is only for a client that declares the extension "${TASKS_EXTENSION}" in its capabilities.`,
    { requiredCapabilities: { extensions: { [TASKS_EXTENSION]: {} } } },
  );
}

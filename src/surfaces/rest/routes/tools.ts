import * as z from 'zod';
import type { TaskWithResult } from '../../../operations/tasks.js';
import {
  cancelTask,
  checkNotifications,
  drainNotifications,
  getTask,
  listTasks,
  waitForTask,
} from '../../../operations/tasks.js';
import { getTool, getToolIndex, listCategories, listCategory, listTools } from '../../../operations/tools/browse.js';
import { type CallOutcome, executeTool, launchTask } from '../../../operations/tools/call.js';
import { searchTools } from '../../../operations/tools/search.js';
import { traceFrom } from '../../../system/http/trace-context.js';
import { type Endpoint, endpoint, type Presenter } from '../endpoint.js';
import { failure } from '../envelope.js';
import { eventList } from '../event-stream.js';
import { listOf, RESULT_VIEW, TASK_VIEW, view } from '../views.js';

const STARTED = z.object({ call_id: z.string(), task_id: z.string(), status: z.literal('working') });
const COMPLETED = z.object({ call_id: z.string(), ...RESULT_VIEW.schema.shape });

const TASK_WITH_RESULT_VIEW = view(
  TASK_VIEW.schema.extend(RESULT_VIEW.schema.partial().shape),
  ({ task, result }: TaskWithResult) => ({ ...TASK_VIEW.present(task), ...(result && RESULT_VIEW.present(result)) }),
);

const NOTIFICATIONS: Presenter<TaskWithResult['task'][]> = {
  schema: z.array(TASK_VIEW.schema),
  streams: true,
  present(tasks, { request }): unknown {
    const notifications = tasks.map(TASK_VIEW.present);
    const wantsEvents = request.headers.get('accept')?.includes('text/event-stream');
    return wantsEvents ? eventList('notification', notifications) : notifications;
  },
};

export const TOOL_ROUTES: Endpoint[] = [
  endpoint('GET /api/tools/search', 'search_all_tools', searchTools, { omit: ['app_id'] }),
  endpoint('GET /api/apps/{app_id}/tools/search', 'search_app_tools', searchTools, {
    summary: "Search one app's tools, best first.",
  }),
  endpoint('GET /api/apps/{app_id}/tools', 'list_tools', listTools),
  endpoint('GET /api/apps/{app_id}/tools/categories', 'list_categories', listCategories),
  endpoint('GET /api/apps/{app_id}/tools/categories/{category}', 'browse_category', listCategory),
  endpoint('GET /api/apps/{app_id}/tools/{tool_name}', 'get_tool', getTool),
  endpoint('GET /api/apps/{app_id}/index', 'get_index', getToolIndex),
  endpoint('POST /api/apps/{app_id}/tools/{tool_name}/execute', 'execute_tool', executeTool, {
    omit: ['trace'],
    fromHeaders: traceInput,
    presenter: { schema: z.union([COMPLETED, STARTED]), present: presentCall },
  }),

  endpoint('POST /api/apps/{app_id}/background-tasks', 'launch_task', launchTask, {
    omit: ['trace'],
    fromHeaders: traceInput,
    presenter: { schema: STARTED, present: presentCall },
  }),
  endpoint('GET /api/apps/{app_id}/background-tasks', 'list_tasks', listTasks, { presenter: listOf(TASK_VIEW) }),
  endpoint('GET /api/apps/{app_id}/background-tasks/{task_id}', 'get_task', getTask, {
    presenter: TASK_WITH_RESULT_VIEW,
  }),
  endpoint('DELETE /api/apps/{app_id}/background-tasks/{task_id}', 'cancel_task', cancelTask, { presenter: TASK_VIEW }),
  endpoint('POST /api/apps/{app_id}/background-tasks/{task_id}/wait', 'wait_for_task', waitForTask, {
    presenter: TASK_WITH_RESULT_VIEW,
  }),
  endpoint('GET /api/apps/{app_id}/notifications/active', 'check_notifications', checkNotifications),
  endpoint('POST /api/apps/{app_id}/notifications', 'drain_notifications', drainNotifications, {
    summary: `${drainNotifications.summary} Sent as events if Accept asks for that.`,
    presenter: NOTIFICATIONS,
  }),
];

function traceInput(headers: Headers): { trace?: Record<string, string> } {
  return { trace: traceFrom((name) => headers.get(name)) };
}

function presentCall({ result, background }: CallOutcome): z.output<typeof COMPLETED | typeof STARTED> | Response {
  const { callId: call_id, error } = result;
  if (error !== undefined) return failure(error, { call_id, code: error.code, retryable: error.retryable });
  return background ? { call_id, task_id: call_id, status: 'working' } : { call_id, ...RESULT_VIEW.present(result) };
}

import * as z from 'zod';
import { APP_INPUT } from '../input.js';
import { defineOperation } from '../operation.js';

export const readStderr = defineOperation({
  summary: "Get the latest stderr of a local app's processes on this replica.",
  access: 'operator',
  input: APP_INPUT,
  output: z.object({ app_id: z.string(), stderr: z.string() }),
  async handler({ app_id }, { processes, getApp }) {
    const { id } = (await getApp(app_id)).installed.app;
    return { app_id: id, stderr: processes.stderrOf(id) };
  },
});

export const restartApp = defineOperation({
  summary: "End a local app's processes on this replica. The next call starts them again.",
  access: 'operator',
  input: APP_INPUT,
  output: z.object({ app_id: z.string() }),
  async handler({ app_id }, { executors, getApp }) {
    const { id } = (await getApp(app_id)).installed.app;
    await executors.release(id);
    return { app_id: id };
  },
});

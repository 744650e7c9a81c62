import type { Endpoint } from './endpoint.js';
import { ABSENT } from './routes/absent.js';
import { APPROVALS } from './routes/approvals.js';
import { APPS } from './routes/apps.js';
import { CONNECTIONS } from './routes/connections.js';
import { DEPLOYING } from './routes/deploy.js';
import { EXECUTING } from './routes/execute.js';
import { OVERSIGHT } from './routes/oversight.js';
import { QUOTAS } from './routes/quotas.js';
import { SECRETS } from './routes/secrets.js';
import { TASKS } from './routes/tasks.js';
import { TOOLS } from './routes/tools.js';

/** Every route of the API. Of two that fit a request, the earlier serves it. */
export const ENDPOINTS: readonly Endpoint[] = [
  ...APPS,
  ...DEPLOYING,
  ...TOOLS,
  ...EXECUTING,
  ...TASKS,
  ...APPROVALS,
  ...SECRETS,
  ...CONNECTIONS,
  ...QUOTAS,
  ...OVERSIGHT,
  ...ABSENT,
];

import { QUOTAS } from '../../operations/quotas.js';
import { SECRETS } from '../../operations/secrets.js';
import { TASKS } from '../../operations/tasks.js';
import { TOOLS } from '../../operations/tools/browse.js';
import { EXECUTING } from '../../operations/tools/call.js';
import type { Endpoint } from './endpoint.js';
import { ABSENT } from './routes/absent.js';
import { APPROVALS } from './routes/approvals.js';
import { APPS } from './routes/apps.js';
import { CONNECTIONS } from './routes/connections.js';
import { DEPLOYING } from './routes/deploy.js';
import { OVERSIGHT } from './routes/oversight.js';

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

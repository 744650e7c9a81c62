import { BridgeError } from '../../model/errors.js';
import type { Endpoint, Route } from './endpoint.js';
import { splitRoute } from './endpoint.js';
import { ACCOUNT_ROUTES } from './routes/account.js';
import { APP_ROUTES } from './routes/apps.js';
import { OVERSIGHT_ROUTES } from './routes/oversight.js';
import { TOOL_ROUTES } from './routes/tools.js';

/** Digitorn's routes for conversations, by id. */
const UNIMPLEMENTED: Record<string, Route> = {
  run_app: 'POST /api/apps/{app_id}/run',
  chat: 'POST /api/apps/{app_id}/chat',
  stream_chat: 'POST /api/apps/{app_id}/chat/stream',
  list_sessions: 'GET /api/apps/{app_id}/sessions',
  get_session: 'GET /api/apps/{app_id}/sessions/{session_id}',
  delete_session: 'DELETE /api/apps/{app_id}/sessions/{session_id}',
  get_session_history: 'GET /api/apps/{app_id}/sessions/{session_id}/history',
  stream_session_events: 'GET /api/apps/{app_id}/sessions/{session_id}/events',
  send_session_message: 'POST /api/apps/{app_id}/sessions/{session_id}/messages',
};

/** Every route of the API. Of two that fit a request, the earlier serves it. */
export const ENDPOINTS: readonly Endpoint[] = [
  ...APP_ROUTES,
  ...TOOL_ROUTES,
  ...ACCOUNT_ROUTES,
  ...OVERSIGHT_ROUTES,
  ...Object.entries(UNIMPLEMENTED).map(([id, route]) => unimplemented(route, id)),
];

function unimplemented(route: Route, id: string): Endpoint {
  const reason =
    'Chats, runs and sessions need an agent runtime, which aai-bridge does not have. Call tools at /api/apps/{app_id}/tools/{tool_name}/execute, or connect your own agent to /mcp.';
  return {
    ...splitRoute(route),
    id,
    access: 'agent',
    summary: 'Not implemented: it needs an agent runtime.',
    handle: () => Promise.reject(new BridgeError('NOT_IMPLEMENTED', reason)),
  };
}

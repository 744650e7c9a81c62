import { BridgeError } from '../../../model/errors.js';
import { type Endpoint, endpoint } from '../endpoint.js';

const REASON =
  'Chats, runs and sessions need an agent runtime, which aai-bridge does not have. Call tools at /api/apps/{app_id}/tools/{tool_name}/execute, or connect your own agent to /mcp.';

/** Digitorn's routes for conversations. */
export const ABSENT: Endpoint[] = (
  [
    ['run_app', 'POST /api/apps/{app_id}/run'],
    ['chat', 'POST /api/apps/{app_id}/chat'],
    ['stream_chat', 'POST /api/apps/{app_id}/chat/stream'],
    ['list_sessions', 'GET /api/apps/{app_id}/sessions'],
    ['get_session', 'GET /api/apps/{app_id}/sessions/{session_id}'],
    ['delete_session', 'DELETE /api/apps/{app_id}/sessions/{session_id}'],
    ['get_session_history', 'GET /api/apps/{app_id}/sessions/{session_id}/history'],
    ['stream_session_events', 'GET /api/apps/{app_id}/sessions/{session_id}/events'],
    ['send_session_message', 'POST /api/apps/{app_id}/sessions/{session_id}/messages'],
  ] as const
).map(([id, route]) =>
  endpoint(route, {
    id,
    access: 'agent',
    summary: 'Not implemented: it needs an agent runtime.',
    isAbsent: true,
    handle: () => Promise.reject(new BridgeError('NOT_IMPLEMENTED', REASON)),
  }),
);

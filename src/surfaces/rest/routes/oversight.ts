import { readAuditLog } from '../../../operations/audit.js';
import type { EventFeed, UserEvent } from '../../../operations/events.js';
import { followEvents } from '../../../operations/events.js';
import { getIdentity } from '../../../operations/keys.js';
import { getQuota, resetQuota, setQuota } from '../../../operations/quotas.js';
import { measureToolList } from '../../../operations/tools/browse.js';
import { type Endpoint, endpoint, type Presenter } from '../endpoint.js';
import { eventStream } from '../event-stream.js';
import { CALL_VIEW, listOf, REQUEST_VIEW, TASK_VIEW } from '../views.js';

const EVENT_STREAM: Presenter<EventFeed> = {
  streams: true,
  present: (follow, { request, closing }) =>
    eventStream([request.signal, closing], (send) => follow((event) => send(...nameAndDataOf(event)))),
};

export const OVERSIGHT_ROUTES: Endpoint[] = [
  endpoint('GET /api/apps/{app_id}/quota', 'get_quota', getQuota),
  endpoint('PUT /api/apps/{app_id}/quota', 'set_quota', setQuota),
  endpoint('DELETE /api/apps/{app_id}/quota', 'reset_quota', resetQuota),

  endpoint('GET /api/me', 'get_identity', getIdentity),
  endpoint('GET /api/audit', 'read_audit_log', readAuditLog, { presenter: listOf(CALL_VIEW) }),
  endpoint('GET /api/events', 'stream_events', followEvents, {
    summary: 'Stream calls, approvals and finished tasks, as server-sent events.',
    presenter: EVENT_STREAM,
  }),
  endpoint('GET /api/context', 'measure_context', measureToolList),
];

function nameAndDataOf(event: UserEvent): [string, object] {
  switch (event.type) {
    case 'call':
      return ['call', CALL_VIEW.present(event.entry)];
    case 'task_finished':
      return ['notification', TASK_VIEW.present(event.task)];
    case 'request_changed':
      return [
        event.request.status === 'pending' ? 'approval_request' : 'approval_resolved',
        REQUEST_VIEW.present(event.request),
      ];
    case 'request_expired':
      return ['approval_resolved', { ...REQUEST_VIEW.present(event.request), status: 'expired' }];
    default:
      return [event.type, {}];
  }
}

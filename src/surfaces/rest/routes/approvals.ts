import * as z from 'zod';
import { covers } from '../../../identity/identity.js';
import { BridgeError } from '../../../model/errors.js';
import type { UserRequest } from '../../../model/user-request.js';
import { appIdOf } from '../access.js';
import { type Endpoint, type Exchange, endpoint } from '../endpoint.js';
import { snakeCased } from '../envelope.js';
import { requestView } from '../views.js';

export const APPROVALS: Endpoint[] = [
  endpoint('GET /api/approvals', {
    id: 'list_all_approvals',
    access: 'user',
    summary: 'List the requests for consent or approval that wait for the user, oldest first.',
    handle: (exchange) => pending(exchange, (appId) => covers(exchange.caller, appId)),
  }),
  endpoint('GET /api/apps/{app_id}/approvals', {
    id: 'list_approvals',
    access: 'user',
    summary: "List one app's requests that wait for the user, oldest first.",
    async handle(exchange) {
      const id = await appIdOf(exchange);
      return pending(exchange, (appId) => appId === id);
    },
  }),
  endpoint('GET /api/apps/{app_id}/approvals/{request_id}', {
    id: 'get_approval',
    access: 'user',
    summary: "Get a request, with the certificates of the app's origins.",
    async handle(exchange) {
      const request = await requestOf(exchange, exchange.path.request_id ?? '');
      const { certificates } = await exchange.runtime.policy.describeRequest(request);
      return { ...requestView(request, exchange.caller), certificates };
    },
  }),
  endpoint('POST /api/apps/{app_id}/approve', {
    id: 'resolve_approval',
    access: 'user',
    summary: 'Approve or reject a request.',
    input: z.strictObject({
      request_id: z.string(),
      approved: z.boolean(),
      message: z.string().max(2000).optional().describe("Reaches the agent with the call's outcome."),
      whole_app: z.boolean().optional().describe('Consent to every tool of the app.'),
      always: z.boolean().optional().describe('Need no more approvals for this tool.'),
    }),
    async handle(exchange, { request_id, approved, message, whole_app, always }) {
      const { runtime, caller } = exchange;
      const { id } = await requestOf(exchange, request_id);
      const answer = { approve: approved, wholeApp: whole_app, always, message };
      return requestView(await runtime.policy.answer(caller, id, answer), caller);
    },
  }),
  endpoint('GET /api/consents', {
    id: 'list_consents',
    access: 'user',
    summary: "List the user's remembered consent.",
    handle: async ({ runtime, caller }) =>
      (await runtime.policy.consents(caller))
        .filter(({ app }) => covers(caller, app))
        .map(({ app, ...consent }) => ({ app_id: app, ...snakeCased(consent) })),
  }),
  endpoint('DELETE /api/apps/{app_id}/consent', {
    id: 'revoke_consent',
    access: 'user',
    summary: "Forget the user's consent to an app, in every client, and cancel its requests.",
    async handle(exchange) {
      const { runtime, caller, path } = exchange;
      const { app_id = '' } = path;
      // What an app that is gone has left behind can still be revoked.
      if (covers(caller, app_id) && (await runtime.policy.revoke(caller, app_id))) return { app_id, revoked: true };
      return { app_id: await appIdOf(exchange), revoked: false };
    },
  }),
];

async function pending({ runtime, caller }: Exchange, isWanted: (appId: string) => boolean): Promise<object[]> {
  const requests = await runtime.policy.pendingRequests(caller);
  return requests.filter(({ app }) => isWanted(app.id)).map((request) => requestView(request, caller));
}

/** The app is not looked up: another process may serve one that this one does not. */
async function requestOf({ runtime, caller, path }: Exchange, id: string): Promise<UserRequest> {
  const request = await runtime.policy.findRequest(caller, id);
  if (request !== undefined && request.app.id === path.app_id && covers(caller, request.app.id)) return request;
  throw new BridgeError(
    'NOT_FOUND',
    'You have no such request for this app. It may have expired: GET /api/approvals lists those that wait.',
  );
}

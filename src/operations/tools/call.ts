import * as z from 'zod';
import { LIMITS } from '../../model/limits.js';
import { appOf, assertAccess } from '../../surfaces/rest/access.js';
import { type Endpoint, type Exchange, endpoint } from '../../surfaces/rest/endpoint.js';
import { failure, success } from '../../surfaces/rest/envelope.js';
import { connectionField } from '../../surfaces/rest/input.js';
import { resultView } from '../../surfaces/rest/views.js';
import { traceFrom } from '../../system/http/trace-context.js';
import { qualifiedName } from './browse.js';

const CALL = z.strictObject({
  // The gateway checks them against the tool's own schema.
  params: z.unknown().default({}).meta({ type: 'object', description: "The tool's arguments." }),
  connection: connectionField(),
  select: z.string().optional().describe('A JMESPath expression to apply to the result.'),
  approval_timeout: z
    .number()
    .min(0)
    .max(LIMITS.requestLifeMs / 1000)
    .default(0)
    .describe("How many seconds to wait for the user's consent or approval."),
  yes: z.boolean().default(false).describe('Consent to and approve this one call. Only for the operator.'),
});

export const EXECUTING: Endpoint[] = [
  endpoint('POST /api/apps/{app_id}/tools/{tool_name}/execute', {
    id: 'execute_tool',
    access: 'agent',
    summary: 'Call a tool.',
    input: CALL.extend({ wait: z.boolean().default(true).describe('False answers with a task id.') }),
    handle: (exchange, input) => call(exchange, exchange.path.tool_name ?? '', input, !input.wait),
  }),
  endpoint('POST /api/apps/{app_id}/background-tasks', {
    id: 'launch_task',
    access: 'agent',
    summary: 'Call a tool in the background.',
    input: CALL.extend({ tool: z.string() }),
    handle: (exchange, input) => call(exchange, input.tool, input, true),
  }),
];

async function call(
  exchange: Exchange,
  tool: string,
  { params, connection, select, approval_timeout: seconds, yes }: z.output<typeof CALL>,
  background: boolean,
): Promise<Response> {
  const { runtime, request, identity, caller } = exchange;
  if (yes) assertAccess(identity, 'operator', '"yes"');
  const result = await runtime.gateway.call({
    name: qualifiedName(await appOf(exchange), tool),
    arguments: params,
    caller,
    surface: 'rest',
    ask: { mayOpenBrowser: false, saidYes: yes, waitMs: seconds > 0 ? seconds * 1000 : undefined },
    signal: request.signal,
    trace: traceFrom((name) => request.headers.get(name)),
    connection,
    select,
    background,
    uncut: true,
  });
  const { callId: call_id, error } = result;
  if (error !== undefined) return failure(error, { call_id, code: error.code, retryable: error.retryable });
  return success(background ? { call_id, task_id: call_id, status: 'working' } : { call_id, ...resultView(result) });
}

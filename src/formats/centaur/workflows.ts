import type { Tool } from '../../model/app.js';
import type { HttpBinding } from '../../model/bindings/http.js';
import type { Envelope } from '../../model/envelope.js';
import type { JsonObject } from '../../model/json.js';
import type { Template, ValueTemplate } from '../../model/template.js';
import { CALL_MS } from './methods.js';

type Fields = [key: string, value: ValueTemplate][];

const FREE_OBJECT: JsonObject = { type: 'object', additionalProperties: true, default: {} };
const RUN_ID: JsonObject = { run_id: { type: 'string', description: 'From the reply that started the run.' } };
/** The second API generation wraps a run in `run`. In both generations, `ok` is true even for a run that failed. */
const ENVELOPE: Envelope = {
  failure: { path: 'ok', unless: true },
  messagePath: 'detail.message',
  codePath: 'detail.code',
  codes: { UNKNOWN_WORKFLOW: 'NOT_FOUND', IDEMPOTENCY_PAYLOAD_MISMATCH: 'INVALID_PARAMS' },
  resultPath: 'run',
};

export function workflowTool(name: string, description: string | undefined, baseUrl: string | undefined): Tool {
  const run: Fields = [['workflow_name', { literal: name }], ...passThrough('input')];
  const older: Fields = [...run, ['trigger_key', { arg: 'idempotency_key' }], ...passThrough('eager_start')];
  const newer: Fields = [...run, ...passThrough('idempotency_key')];
  // With a base URL that ends in `/api`, the first request may reach either generation, so it carries the idempotency
  // key under both names.
  const first = /\/api\/?$/.test(baseUrl ?? '') ? [...older, ...passThrough('idempotency_key')] : older;
  return {
    name,
    description: `${(description ?? `The workflow ${name}`).replace(/\.$/, '')}. Starts a run and gives its run_id, to poll with get_run.`,
    inputSchema: closedObject({
      input: { ...FREE_OBJECT, description: "The workflow's own input." },
      eager_start: { type: 'boolean', description: 'Answer once the run ends or first waits, where the server can.' },
      idempotency_key: { type: 'string', description: 'A second start with the same key gives the first run.' },
    }),
    risk: 'medium',
    tags: ['workflow'],
    timeoutMs: CALL_MS,
    binding: inEitherGeneration('POST', ['/workflows/runs'], first, newer),
    envelope: ENVELOPE,
  };
}

export function runTools(): Tool[] {
  const run: Template = ['/workflows/runs/', { arg: 'run_id' }];
  const event = passThrough('event_type', 'correlation_id', 'payload');
  const shared = { tags: ['workflow'], envelope: ENVELOPE };
  return [
    {
      name: 'get_run',
      description:
        'Gives the state of a workflow run. It has ended once status is completed, failed or cancelled; the outcome is then in output_json or result, and the error in error_text or failure.',
      inputSchema: closedObject(RUN_ID, ['run_id']),
      risk: 'low',
      idempotent: true,
      binding: inEitherGeneration('GET', run),
      ...shared,
    },
    {
      name: 'cancel_run',
      description: 'Cancels a workflow run.',
      inputSchema: closedObject(RUN_ID, ['run_id']),
      risk: 'medium',
      idempotent: true,
      binding: inEitherGeneration('POST', [...run, '/cancel']),
      ...shared,
    },
    {
      name: 'send_event',
      description: 'Sends an event that wakes the workflow runs waiting for it.',
      inputSchema: closedObject(
        { event_type: { type: 'string' }, correlation_id: { type: 'string' }, payload: FREE_OBJECT },
        ['event_type', 'correlation_id'],
      ),
      risk: 'medium',
      binding: inEitherGeneration('POST', ['/workflows/events'], event),
      ...shared,
    },
  ];
}

/** Tries the first API generation's route, and on a 404 the second's, which is the same path under `/api`. */
function inEitherGeneration(method: string, path: Template, older?: Fields, newer = older): HttpBinding {
  const withBody = (object: Fields | undefined): Pick<NonNullable<HttpBinding['ifNotFound']>, 'body'> =>
    object === undefined ? {} : { body: { mediaType: 'application/json', value: { object } } };
  return {
    kind: 'http',
    method,
    path,
    ...withBody(older),
    ifNotFound: { path: ['/api', ...path], ...withBody(newer) },
  };
}

function passThrough(...names: string[]): Fields {
  return names.map((arg) => [arg, { arg }]);
}

function closedObject(properties: JsonObject, required: string[] = []): JsonObject {
  return { type: 'object', properties, required, additionalProperties: false };
}

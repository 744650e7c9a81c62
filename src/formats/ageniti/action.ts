import type { Risk, Tool } from '../../model/app.js';
import type { Envelope } from '../../model/envelope.js';
import { own } from '../../model/json.js';
import { compact, unlessEmpty } from '../common/compact.js';
import type { Field } from '../common/field.js';
import type { Route } from './routes.js';

/** The app enforces its own timeout per attempt, so the gateway's timeout adds this much for starting the process. */
const START_MS = 10_000;
const IDEMPOTENT: Readonly<Record<string, boolean>> = { idempotent: true, non_idempotent: false };
const ENVELOPE: Envelope = {
  failure: { path: 'ok', unless: true },
  messagePath: 'error.message',
  codePath: 'error.code',
  retryablePath: 'error.retryable',
  resultPath: 'data',
  attachmentsPath: 'artifacts',
  codes: {
    VALIDATION_ERROR: 'INVALID_PARAMS',
    AUTHENTICATION_ERROR: 'AUTH_REQUIRED',
    AUTHORIZATION_ERROR: 'AUTH_DENIED',
    CONFIRMATION_REQUIRED: 'APPROVAL_REQUIRED',
    UNSAFE_ACTION: 'POLICY_DENIED',
    ACTION_NOT_FOUND: 'NOT_FOUND',
    UNSUPPORTED_SURFACE: 'NOT_IMPLEMENTED',
    RATE_LIMITED: 'RATE_LIMITED',
    CONCURRENCY_LIMIT: 'RATE_LIMITED',
    PAYLOAD_TOO_LARGE: 'LIMIT_EXCEEDED',
    TIMEOUT: 'TIMEOUT',
    CANCELLED: 'CANCELLED',
    EXTERNAL_SERVICE_ERROR: 'SERVICE_UNAVAILABLE',
    CONFLICT: 'EXECUTION_ERROR',
    OUTPUT_VALIDATION_ERROR: 'EXECUTION_ERROR',
    OUTPUT_SERIALIZATION_ERROR: 'EXECUTION_ERROR',
    INTERNAL_ERROR: 'EXECUTION_ERROR',
  },
};

export function readAction(action: Field, route: Route): Tool {
  const name = action.get('name').requiredString('create_task');
  if (!/^[a-z][a-z\d_]*$/.test(name)) throw action.get('name').expected('lower-case letters, digits and underscores');
  const title = action.get('title').string();
  const schema = action.get('inputSchema').object() ?? { type: 'object' };
  const isWrapped = schema.type !== 'object' && schema.properties === undefined;
  const needsConfirmation = action.get('requiresConfirmation').flag() ?? sideEffectsOf(action) === 'destructive';
  const surfaces = action.get('supportedSurfaces');
  const isOffered = !surfaces.isPresent || surfaces.strings().includes(route.surface);
  const visibility = action.get('visibility').string()?.toLowerCase();
  return compact<Tool>({
    name,
    title,
    description: action.get('description').string() ?? title ?? name,
    inputSchema: isWrapped ? { type: 'object', properties: { input: schema }, required: ['input'] } : schema,
    outputSchema: action.get('outputSchema').object(),
    risk: needsConfirmation ? 'high' : riskOf(sideEffectsOf(action)),
    idempotent: own(IDEMPOTENT, action.get('idempotency').string() ?? ''),
    deprecated: deprecationOf(action),
    notes: notesOf(action.get('docs')),
    visibility: visibility === 'local' || visibility === 'private' ? visibility : undefined,
    permissions: unlessEmpty(action.get('permissions').strings()),
    timeoutMs: timeoutOf(action),
    envelope: ENVELOPE,
    ...(isOffered
      ? route.bind({ name, isWrapped, needsConfirmation })
      : {
          unavailable: `Its author does not offer it over "${route.surface}", only over: ${surfaces.strings().join(', ') || 'nothing'}.`,
        }),
  });
}

function sideEffectsOf(action: Field): string | undefined {
  return action.get('sideEffects').string()?.toLowerCase();
}

function riskOf(sideEffects: string | undefined): Risk {
  if (sideEffects === 'destructive') return 'high';
  return sideEffects === 'read' ? 'low' : 'medium';
}

function deprecationOf(action: Field): Tool['deprecated'] {
  if (!action.get('deprecated').flag()) return undefined;
  return action.get('deprecation').get('replacement', 'message').string() ?? true;
}

function notesOf(docs: Field): string | undefined {
  const notes = docs.entries().flatMap(([key, { value }]) => (typeof value === 'string' ? [`${key}: ${value}`] : []));
  return notes.join('\n') || undefined;
}

function timeoutOf(action: Field): number | undefined {
  const count = ({ value }: Field): number => (typeof value === 'number' && value > 0 ? value : 0);
  const attemptMs = count(action.get('timeoutMs'));
  if (attemptMs === 0) return undefined;
  const retries = count(action.get('retry').get('retries'));
  // The pause grows with each attempt.
  const pausesMs = (count(action.get('retry').get('delayMs')) * retries * (retries + 1)) / 2;
  return attemptMs * (retries + 1) + pausesMs + START_MS;
}

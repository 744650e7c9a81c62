import { setTimeout as sleep } from 'node:timers/promises';
import type { Action, ActionContext } from '../../model/action.js';
import { BridgeError, messageOf } from '../../model/errors.js';
import type { ValueObject } from '../../model/json.js';
import { type Reply, textReply } from '../../model/result.js';
import type { Schema, SchemaIssue } from '../../model/standard-schema.js';
import { stringifyJson } from '../../system/json.js';

const FIRST_DELAY_MS = 100;
const MAX_ISSUES = 10;

/** Validates the input, runs the action with its retries, and validates the output. */
export async function runAction(action: Action, args: ValueObject, context: ActionContext): Promise<Reply> {
  try {
    // The action's schema expects plain JSON, in which every number is a double.
    const input = await validate(action.input, JSON.parse(stringifyJson(args)), (issues) => {
      return new BridgeError('INVALID_PARAMS', `${issues}. Correct the arguments and call again.`);
    });
    const output = await validate(action.output, await runWithRetries(action, input, context), (issues) => {
      const message = `The action "${action.name}" ran, but its result does not fit its output schema: ${issues}. Tell the app's author.`;
      return new BridgeError('EXECUTION_ERROR', message);
    });
    return textReply(typeof output === 'string' ? output : stringifyJson(output ?? null));
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof BridgeError) throw error;
    context.log.debug('failed', { stack: error instanceof Error ? error.stack : undefined });
    const message = `The action "${action.name}" failed: ${messageOf(error)}`;
    throw new BridgeError('EXECUTION_ERROR', message, { cause: error, retryable: isRetryable(error) });
  }
}

async function runWithRetries(action: Action, input: unknown, context: ActionContext): Promise<unknown> {
  const { retries = 0, delayMs = FIRST_DELAY_MS } = action.retry ?? {};
  for (let attempt = 0; ; attempt += 1) {
    try {
      return await action.run(input, context);
    } catch (error) {
      if (attempt >= retries || !isRetryable(error)) throw error;
      const retryAfterMs = error instanceof BridgeError ? error.retryAfterMs : undefined;
      await sleep(retryAfterMs ?? delayMs * 2 ** attempt, undefined, { signal: context.signal });
    }
  }
}

async function validate(
  schema: Schema | undefined,
  value: unknown,
  toError: (issues: string) => Error,
): Promise<unknown> {
  if (schema === undefined) return value;
  const result = await schema['~standard'].validate(value);
  if (result.issues === undefined) return result.value;
  throw toError(result.issues.slice(0, MAX_ISSUES).map(describeIssue).join('; '));
}

function describeIssue({ path = [], message }: SchemaIssue): string {
  const location = path.map((part) => String(typeof part === 'object' ? part.key : part)).join('.');
  return location === '' ? message : `${location}: ${message}`;
}

function isRetryable(error: unknown): boolean {
  return Object(error).retryable === true;
}

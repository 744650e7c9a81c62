import * as z from 'zod';
import { BridgeError } from '../model/errors.js';
import { didYouMean } from '../system/text/suggest.js';

export const NO_INPUT = z.strictObject({});
export const APP_INPUT = z.strictObject({ app_id: z.string() });
export const ACCOUNT_INPUT = APP_INPUT.extend({
  connection: z.string().optional().describe("Which of the user's accounts."),
});

const MAX_FAULTS = 5;

/** A whole number, which may be given as text. */
export function wholeNumber(fallback: number, least: number, most: number): z.ZodType<number> {
  return z.coerce.number().int().min(least).max(most).default(fallback);
}

/** A function that passes between a handler and a surface in this process, such as a prompt. */
export function callback<T extends (...args: never[]) => unknown>(): z.ZodType<T, T> {
  return z.custom<T>((value) => typeof value === 'function');
}

/** Throws `INVALID_PARAMS`, whose message calls the input `inputName` and quotes no value, since any may be a secret. */
export function parseInput<Schema extends z.ZodObject>(
  schema: Schema,
  given: object,
  inputName: string,
): z.output<Schema> {
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const fields = Object.keys(schema.shape);
  const faults = parsed.error.issues.slice(0, MAX_FAULTS).map((issue) => {
    const name = issue.path.join('.');
    if (issue.code !== 'unrecognized_keys') {
      return `"${name}" ${Object.hasOwn(given, issue.path[0] ?? '') ? `is wrong: ${issue.message}` : 'is missing'}.`;
    }
    const key = (issue.keys[0] ?? '').slice(0, 100);
    return `"${key}" is unknown.${didYouMean(key, fields)}`;
  });
  throw new BridgeError('INVALID_PARAMS', `${faults.join(' ')} The ${inputName} takes: ${fields.join(', ')}.`);
}

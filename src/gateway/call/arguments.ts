import type { App, Tool } from '../../model/app.js';
import type { ValueObject } from '../../model/json.js';
import { LIMITS, tooDeep, tooLarge } from '../../model/limits.js';

type Validate = (args: unknown) => ValueObject;

/** Repairs and validates arguments. A tool's validator is compiled when the tool is first called. */
export class ArgumentChecker {
  private readonly validators = new WeakMap<Tool, Validate>();

  async check(app: App, tool: Tool, args: unknown): Promise<ValueObject> {
    if (sizeOf(args, 0) > LIMITS.argumentBytes)
      throw tooLarge('The arguments object', LIMITS.argumentBytes, 'Send less in one call.');
    let validate = this.validators.get(tool);
    if (validate === undefined) {
      const { createValidator } = await import('../../catalog/schema/validator.js');
      validate = createValidator(app, tool);
      this.validators.set(tool, validate);
    }
    return validate(args ?? {});
  }
}

/** Estimates a value's size as JSON, without serialising it. */
function sizeOf(value: unknown, depth: number): number {
  if (typeof value === 'string') return Buffer.byteLength(value) + 2;
  if (typeof value !== 'object' || value === null) return String(value).length;
  if (depth >= LIMITS.nesting) throw tooDeep('The arguments object');
  let size = 2;
  if (Array.isArray(value)) for (const item of value) size += sizeOf(item, depth + 1) + 1;
  else for (const [key, item] of Object.entries(value)) size += key.length + sizeOf(item, depth + 1) + 4;
  return size;
}

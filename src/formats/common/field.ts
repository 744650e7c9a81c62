import { BridgeError } from '../../model/errors.js';
import { isObject, type Json, type JsonObject } from '../../model/json.js';
import type { DocumentPath } from '../../model/ports/format.js';

/** An error at a path in a document. `Problems` turns the path into a line and a column. */
export class FieldError extends BridgeError {
  constructor(
    message: string,
    readonly path: DocumentPath,
  ) {
    super('INVALID_REQUEST', message);
  }
}

/**
 * A possibly absent value in a parsed document, with its path. Each getter coerces the value where the intent is clear,
 * returns undefined if it is absent or null, and otherwise throws a `FieldError` that says what to write.
 */
export class Field {
  constructor(
    readonly value: Json | undefined,
    readonly path: DocumentPath = [],
  ) {}

  get isPresent(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** The first of these keys that is present, in any spelling: `baseUrl` also finds `base_url` and `Base-URL`. */
  get(name: string, ...otherNames: string[]): Field {
    const object = this.object() ?? {};
    for (const wanted of [name, ...otherNames]) {
      const key = Object.hasOwn(object, wanted) ? wanted : Object.keys(object).find((it) => sameName(it, wanted));
      if (key !== undefined && object[key] !== null) return new Field(object[key], [...this.path, key]);
    }
    return new Field(undefined, [...this.path, name]);
  }

  or(other: Field): Field {
    return this.isPresent || !other.isPresent ? this : other;
  }

  object(): JsonObject | undefined {
    if (!this.isPresent) return undefined;
    if (isObject(this.value)) return this.value;
    throw this.expected('an object');
  }

  entries(): [key: string, field: Field][] {
    return Object.entries(this.object() ?? {}).map(([key, value]) => [key, new Field(value, [...this.path, key])]);
  }

  /** A lone value counts as a list of one. */
  items(): Field[] {
    if (!Array.isArray(this.value)) return this.isPresent ? [this] : [];
    return this.value.map((value, index) => new Field(value, [...this.path, index]));
  }

  text(): string | undefined {
    if (!this.isPresent) return undefined;
    if (typeof this.value !== 'object') return String(this.value);
    throw this.expected('text');
  }

  /** The trimmed text, or undefined if that is empty. */
  string(): string | undefined {
    return this.text()?.trim() || undefined;
  }

  requiredString(example: string): string {
    const text = this.string();
    if (text === undefined) throw this.error(`is missing. Add it, such as ${JSON.stringify(example)}.`);
    return text;
  }

  strings(): string[] {
    return this.items().flatMap((item) => item.string() ?? []);
  }

  textMap(): Record<string, string> {
    return Object.fromEntries(this.entries().map(([key, field]) => [key, field.text() ?? '']));
  }

  positiveNumber(): number | undefined {
    if (!this.isPresent) return undefined;
    const number = typeof this.value === 'string' ? Number(this.value) : this.value;
    if (typeof number === 'number' && Number.isFinite(number) && number > 0) return number;
    throw this.expected('a number above 0');
  }

  flag(): boolean | undefined {
    if (!this.isPresent) return undefined;
    const text = typeof this.value === 'object' ? '' : String(this.value).trim();
    if (/^(true|yes)$/i.test(text)) return true;
    if (/^(false|no)$/i.test(text)) return false;
    throw this.expected('true or false');
  }

  /** One of the options, in any spelling. */
  choice<T extends string>(options: readonly T[]): T | undefined {
    return this.isPresent ? this.requiredChoice(options) : undefined;
  }

  requiredChoice<T extends string>(options: readonly T[]): T {
    const { value } = this;
    const option = typeof value === 'string' ? options.find((it) => sameName(it, value)) : undefined;
    if (option === undefined) throw this.expected(`one of ${options.join(', ')}`);
    return option;
  }

  expected(what: string): FieldError {
    return this.error(`is ${describeValue(this.value)}. Make it ${what}.`);
  }

  /** The message continues a sentence that starts with the field's name. */
  error(message: string): FieldError {
    const steps = this.path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    const name = steps.length === 0 ? 'The document' : `"${steps.join('').replace(/^\./, '')}"`;
    return new FieldError(`${name} ${message}`, this.path);
  }
}

export function sameName(one: string, other: string): boolean {
  const plain = (text: string): string => text.replace(/[\s_-]/g, '').toLowerCase();
  return plain(one) === plain(other);
}

function describeValue(value: Json | undefined): string {
  if (value === undefined || value === null) return 'missing';
  if (Array.isArray(value)) return 'a list';
  if (isObject(value)) return 'an object';
  // Long strings are not quoted, because one may be a secret pasted into the wrong field.
  return typeof value === 'string' && value.length > 20 ? 'text' : JSON.stringify(value);
}

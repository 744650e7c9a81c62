import type { Action, AppDefinition } from '../model/action.js';
import { BridgeError } from '../model/errors.js';
import { isObject, own } from '../model/json.js';

interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
  required?: boolean;
}

const TEXT: Rule = { expected: 'some text', accepts: (value) => typeof value === 'string' && value.trim() !== '' };
const FLAG: Rule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
const SCHEMA: Rule = {
  expected: 'a schema of zod 4.2 or later (not zod/mini), or another Standard Schema that converts to JSON Schema',
  accepts: (value) => Object(value)['~standard']?.jsonSchema !== undefined,
};

const ACTION_RULES: Record<keyof Action, Rule> = {
  name: matching(/^[A-Za-z][\w-]*$/, 'letters, digits, "_" and "-", with a letter first'),
  title: TEXT,
  description: { ...TEXT, required: true },
  version: TEXT,
  input: SCHEMA,
  output: SCHEMA,
  sideEffects: oneOf('read', 'write', 'destructive'),
  idempotency: oneOf('idempotent', 'non_idempotent', 'conditional', 'unspecified'),
  requiresConfirmation: FLAG,
  permissions: listOf(TEXT),
  timeoutMs: { expected: 'a whole number of milliseconds above 0', accepts: (value) => isCount(value) && value !== 0 },
  retry: {
    expected: '{ retries, delayMs? }, with whole numbers',
    accepts: (value) => isObject(value) && isCount(value.retries) && isCount(value.delayMs ?? 0),
  },
  visibility: oneOf('public', 'local', 'private'),
  supportedSurfaces: listOf(oneOf('mcp', 'cli', 'rest', 'library')),
  docs: { expected: 'text or an object', accepts: (value) => TEXT.accepts(value) || isObject(value) },
  deprecated: { expected: 'true, false or text', accepts: (value) => FLAG.accepts(value) || TEXT.accepts(value) },
  run: { expected: 'a function', accepts: (value) => typeof value === 'function', required: true },
};

const APP_RULES: Record<keyof AppDefinition, Rule> = {
  id: matching(/^[^\s:]+$/, 'a word with no colon, such as "notes"'),
  name: TEXT,
  description: TEXT,
  version: TEXT,
  docs: TEXT,
  services: { expected: 'anything', accepts: () => true },
  actions: { expected: 'a list of actions', accepts: Array.isArray, required: true },
};

/** Plain JavaScript has no compiler to catch a misspelt `requiresConfirmation`, so every field is checked here. */
export function assertAction(action: unknown): void {
  assertFields(action, ACTION_RULES, `The action ${JSON.stringify(Object(action).name ?? '')}`);
}

export function assertApp(app: unknown): asserts app is AppDefinition {
  const subject = `The app ${JSON.stringify(Object(app).id ?? Object(app).name ?? '')}`;
  assertFields(app, APP_RULES, subject);
  const names = new Set<string>();
  for (const action of (app as AppDefinition).actions) {
    assertAction(action);
    if (names.has(action.name)) throw invalid(`${subject} has two actions named "${action.name}". Rename one.`);
    names.add(action.name);
  }
}

function assertFields(definition: unknown, rules: Record<string, Rule>, subject: string): void {
  if (!isObject(definition)) throw invalid(`${subject} is not an object. Make it with defineAction or defineApp.`);
  for (const [field, { expected, accepts, required }] of Object.entries(rules)) {
    const isValid = definition[field] === undefined ? !required : accepts(definition[field]);
    if (!isValid) throw invalid(`${subject} needs "${field}" to be ${expected}.`);
  }
  const unknownField = Object.keys(definition).find((field) => own(rules, field) === undefined);
  if (unknownField !== undefined) {
    throw invalid(
      `${subject} has an unknown field "${unknownField}". The fields are ${Object.keys(rules).join(', ')}.`,
    );
  }
}

function matching(pattern: RegExp, expected: string): Rule {
  return { expected, accepts: (value) => typeof value === 'string' && pattern.test(value), required: true };
}

function oneOf(...choices: unknown[]): Rule {
  return { expected: `one of ${choices.join(', ')}`, accepts: (value) => choices.includes(value) };
}

function listOf(entry: Rule): Rule {
  return {
    expected: `a list, each entry ${entry.expected}`,
    accepts: (value) => Array.isArray(value) && value.every(entry.accepts),
  };
}

function isCount(value: unknown): boolean {
  return typeof value === 'number' && Number.isSafeInteger(value) && value >= 0;
}

function invalid(message: string): BridgeError {
  return new BridgeError('INVALID_REQUEST', message);
}

import type { Action, ActionDocs, AppDefinition } from '../model/action.js';
import type { App, Risk, Tool } from '../model/app.js';
import { BridgeError, messageOf } from '../model/errors.js';
import type { JsonObject } from '../model/json.js';
import type { Schema } from '../model/standard-schema.js';
import { stringifyJson } from '../system/json.js';
import { capitalised } from '../system/text/strings.js';

const IDEMPOTENT = { idempotent: true, non_idempotent: false, conditional: false, unspecified: undefined } as const;

/** Compiles an app that is written in code to the same plain `App` that a descriptor compiles to. */
export function compileApp(definition: AppDefinition): App {
  const { id, name = id, description = name, version, docs } = definition;
  const tools = definition.actions.map(compileAction);
  return { id, name, description, version, guide: docs, format: 'module', schemaDialect: '2020-12', tools };
}

function compileAction(action: Action): Tool {
  const { name, visibility = 'local' } = action;
  return {
    name,
    title: action.title ?? capitalised(name.replace(/[_-]+/g, ' ')),
    description: action.description,
    inputSchema: inputSchemaOf(action),
    outputSchema: action.output && jsonSchemaOf(action.output, 'output', name),
    risk: riskOf(action),
    idempotent: IDEMPOTENT[action.idempotency ?? (action.sideEffects === 'read' ? 'idempotent' : 'unspecified')],
    deprecated: action.deprecated || undefined,
    notes: notesOf(action),
    visibility: visibility === 'public' ? undefined : visibility,
    surfaces: action.supportedSurfaces && [...action.supportedSurfaces],
    permissions: action.permissions && [...action.permissions],
    timeoutMs: action.timeoutMs,
    binding: { kind: 'module', action: name },
  };
}

function riskOf({ sideEffects, requiresConfirmation }: Action): Risk {
  if (sideEffects === 'destructive' || requiresConfirmation) return 'high';
  return sideEffects === 'read' ? 'low' : 'medium';
}

function inputSchemaOf({ input, name }: Action): JsonObject {
  if (input === undefined) return { type: 'object', properties: {} };
  const schema = jsonSchemaOf(input, 'input', name);
  if ((schema.type ?? 'object') === 'object') return schema;
  const message = `The input of the action "${name}" is not an object. Wrap it, as in z.object({ value: ... }).`;
  throw new BridgeError('INVALID_REQUEST', message);
}

function jsonSchemaOf(schema: Schema, side: 'input' | 'output', actionName: string): JsonObject {
  try {
    // What JSON Schema cannot express, such as a date or a transform, is validated only by the original schema.
    const options = { target: 'draft-2020-12', libraryOptions: { unrepresentable: 'any' } } as const;
    const { $schema: _dialect, ...converted } = schema['~standard'].jsonSchema[side](options);
    return converted as JsonObject;
  } catch (error) {
    const message = `The ${side} of the action "${actionName}" has no JSON Schema: ${messageOf(error)}. Simplify it.`;
    throw new BridgeError('INVALID_REQUEST', message, { cause: error });
  }
}

function notesOf({ docs = {}, version }: Action): string | undefined {
  const parts: ActionDocs = typeof docs === 'string' ? { usageNotes: [docs] } : docs;
  const lines = [
    parts.whenToUse && `When to use: ${parts.whenToUse}`,
    parts.whenNotToUse && `When not to use: ${parts.whenNotToUse}`,
    parts.usageNotes,
    parts.inputExample !== undefined && `Example input: ${stringifyJson(parts.inputExample)}`,
    parts.outputExample !== undefined && `Example output: ${stringifyJson(parts.outputExample)}`,
    version && `Version: ${version}`,
  ];
  return lines.flat().filter(Boolean).join('\n') || undefined;
}

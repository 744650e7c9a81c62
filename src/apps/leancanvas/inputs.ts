import type { JsonObject } from '../../model/json.js';
import type { Schema } from '../../model/standard-schema.js';
import { COLORS, OPTIONAL_FIELDS, RENDER_FORMATS, type RenderFormat, SECTIONS, VALIDATIONS } from './model.js';

const TEXT = { type: 'string' };
const NAME = { type: 'string', minLength: 1 };
const ITEM_FIELDS = {
  title: TEXT,
  description: TEXT,
  color: choice(COLORS),
  validation: choice(VALIDATIONS),
  weight: { type: 'number' },
  unit: TEXT,
  threadIds: { type: 'array', items: TEXT },
};

export interface PathInput {
  path: string;
}
export const pathInput = input<PathInput>({ path: NAME }, ['path']);

export interface CreateInput extends PathInput {
  name: string;
  sections?: Record<string, (string | JsonObject)[]>;
}
export const createInput = input<CreateInput>(
  {
    path: NAME,
    name: NAME,
    sections: {
      type: 'object',
      description: 'First items by section, as titles or add_item fields: {"problem":["A",{"title":"B"}]}',
      additionalProperties: { type: 'array', items: { anyOf: [TEXT, { type: 'object' }] } },
    },
  },
  ['path', 'name'],
);

export interface ReadInput extends PathInput {
  section?: string;
}
export const readInput = input<ReadInput>({ path: NAME, section: TEXT }, ['path']);

export type AddInput = PathInput & { section: string; id?: string; links?: JsonObject[] } & JsonObject;
export const addInput = input<AddInput>(
  {
    path: NAME,
    section: { ...TEXT, description: SECTIONS.join(', ') },
    ...ITEM_FIELDS,
    id: { ...TEXT, description: 'Only to undo remove_item' },
    links: { type: 'array', items: { type: 'object' }, description: 'Only to undo remove_item' },
  },
  ['path', 'section', 'title'],
  // An item that is being restored may have fields that we do not know.
  { open: true },
);

export interface RemoveInput extends PathInput {
  id: string;
}
export const removeInput = input<RemoveInput>({ path: NAME, id: TEXT }, ['path', 'id']);

export type UpdateInput = RemoveInput & { section?: string; clear?: string[] } & JsonObject;
export const updateInput = input<UpdateInput>(
  { path: NAME, id: TEXT, section: TEXT, ...ITEM_FIELDS, clear: { type: 'array', items: choice(OPTIONAL_FIELDS) } },
  ['path', 'id'],
);

export interface RenderInput extends PathInput {
  format?: RenderFormat;
  output?: string;
}
export const renderInput = input<RenderInput>({ path: NAME, format: choice(RENDER_FORMATS), output: TEXT }, ['path']);

/**
 * These tools are listed at every launch, so their inputs are plain JSON Schema, which costs nothing to load or convert.
 * The gateway has checked the arguments against it by the time an action runs.
 */
function input<T>(properties: JsonObject, required: (keyof T & string)[], { open = false } = {}): Schema<T> {
  const schema = (): JsonObject => ({
    type: 'object',
    properties,
    required,
    ...(!open && { additionalProperties: false }),
  });
  return {
    '~standard': { validate: (value) => ({ value: value as T }), jsonSchema: { input: schema, output: schema } },
  };
}

function choice(values: readonly string[]): JsonObject {
  return { type: 'string', enum: [...values] };
}

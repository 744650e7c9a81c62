import { inputCursor, type SchemaCursor } from '../../catalog/schema/cursor.js';
import { listOf, objectsIn, stringsIn } from '../../catalog/schema/subschemas.js';
import type { App, Tool } from '../../model/app.js';
import { isObject, type JsonObject } from '../../model/json.js';

/** From "Supported schemas" in OpenAI's guide to Structured Outputs. */
const KEPT_KEYWORDS = [
  'type',
  'enum',
  'pattern',
  'format',
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'minItems',
  'maxItems',
];
const MAX_NESTING = 10;
const MAX_ENUM_VALUES = 1000;
const LARGE_ENUM = { values: 250, characters: 15_000 };
/** Strict mode does not support these, so they move into the description. The gateway still enforces them. */
const DESCRIBED_KEYWORDS = ['default', 'minLength', 'maxLength', 'uniqueItems', 'minProperties', 'maxProperties'];

/**
 * A published schema in OpenAI's strict mode, or why it cannot be. Published schemas are too small to reach that
 * mode's limits on the number of properties and the length of their names.
 */
export function strictSchema(published: JsonObject, app: App, tool: Tool): { schema?: JsonObject; obstacle?: string } {
  const writer = new StrictWriter(tool.risk !== 'low');
  const schema = writer.write(published, inputCursor(app, tool), []);
  return writer.obstacle === undefined ? { schema } : { obstacle: writer.obstacle };
}

class StrictWriter {
  obstacle: string | undefined;
  private enumValues = 0;

  constructor(private readonly writes: boolean) {}

  write(schema: JsonObject, cursor: SchemaCursor, path: string[]): JsonObject {
    const inWords = DESCRIBED_KEYWORDS.filter((key) => key in schema).map(
      (key) => `(${key} ${JSON.stringify(schema[key])})`,
    );
    const description = [...stringsIn([schema.description ?? null]), ...inWords].join(' ');
    const described: JsonObject = description === '' ? {} : { description };
    if (schema.anyOf !== undefined)
      return { anyOf: objectsIn(schema.anyOf).map((option) => this.write(option, cursor, path)), ...described };
    this.checkSize(schema, path);
    return {
      ...Object.fromEntries(Object.entries(schema).filter(([keyword]) => KEPT_KEYWORDS.includes(keyword))),
      ...described,
      ...(isObject(schema.items) && { items: this.write(schema.items, cursor.item(0), [...path, '[]']) }),
      ...(schema.type === 'object' && this.members(schema, cursor, path)),
    };
  }

  /** Strict mode requires every property, so an optional one becomes nullable and null means omitted. */
  private members(schema: JsonObject, cursor: SchemaCursor, path: string[]): JsonObject {
    const given = Object.entries(isObject(schema.properties) ? schema.properties : {});
    const isFreeForm = given.length === 0 && path.length > 0 && schema.additionalProperties !== false;
    if (isFreeForm || isObject(schema.additionalProperties)) this.refuse(path, 'takes keys that it does not list');
    const properties = given.map(([name, property]): [string, JsonObject] => {
      const inner = cursor.property(cursor.originalName(name));
      const written = this.write(isObject(property) ? property : {}, inner, [...path, name]);
      const [isOptional, isNullable] = [!stringsIn(schema.required).includes(name), inner.types.has('null')];
      if (isOptional && isNullable && this.writes)
        this.refuse([...path, name], 'may be null or left out, and a null in place of nothing could erase a value');
      return [name, isOptional || isNullable ? orNull(written) : written];
    });
    return {
      properties: Object.fromEntries(properties),
      required: given.map(([name]) => name),
      additionalProperties: false,
    };
  }

  private checkSize(schema: JsonObject, path: string[]): void {
    const values = listOf(schema.enum);
    this.enumValues += values.length;
    const isTooLong = values.length > LARGE_ENUM.values && values.join('').length > LARGE_ENUM.characters;
    if (isTooLong || this.enumValues > MAX_ENUM_VALUES) this.refuse(path, 'has more fixed values than the mode allows');
    if (path.length > MAX_NESTING) this.refuse(path, `is more than ${MAX_NESTING} levels deep`);
  }

  private refuse(path: string[], reason: string): void {
    this.obstacle ??= `${path.length === 0 ? 'the input' : `"${path.join('.').replaceAll('.[]', '[]')}"`} ${reason}`;
  }
}

function orNull({ description, ...schema }: JsonObject): JsonObject {
  const options = schema.anyOf === undefined ? [schema] : objectsIn(schema.anyOf);
  const anyOf = [...options.filter(({ type }) => type !== 'null'), { type: 'null' }];
  return description === undefined ? { anyOf } : { anyOf, description };
}

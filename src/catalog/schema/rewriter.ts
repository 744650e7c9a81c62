import { isObject, type Json, type JsonObject } from '../../model/json.js';
import { truncate } from '../../system/text/strings.js';
import { aliasesOf } from './aliases.js';
import { constraintsOf, publishedTypes } from './constraints.js';
import type { SchemaDocument } from './document.js';
import { either, mergeShapes, type Shape } from './shape.js';
import { listOf, stringsIn } from './subschemas.js';

/** How much of a schema to keep. */
export interface Detail {
  depth: number;
  /** Down to here, an object past `depth` keeps its required fields. */
  requiredDepth: number;
  descriptionLength: number;
  enumValues: number;
  properties: number;
}

export type Direction = 'input' | 'output';

const SEE_FULL_SCHEMA = 'See get_tool for the fields.';
const SMALLEST_SCHEMA_BYTES = '{"type":"null"}'.length;

/**
 * One attempt to rewrite a schema in the form that every client accepts. Stops early once it exceeds the size limit.
 */
export class Rewriter {
  /** The schemas being written, outermost first, for detecting cycles. */
  private readonly path: Json[] = [];

  constructor(
    private readonly document: SchemaDocument,
    private readonly direction: Direction,
    private readonly detail: Detail,
    private bytesLeft: number,
  ) {}

  /** Undefined if the schema is too large at this level of detail. */
  root(): JsonObject | undefined {
    const shape = this.document.shapeOf(this.document.root);
    const objects = this.document.alternativesOf(shape).filter((option) => option.types?.includes('object') ?? true);
    const schema = { type: 'object', properties: {}, ...this.united(shape, objects) };
    return this.bytesLeft < 0 ? undefined : this.described(schema, shape.keywords.description);
  }

  private write(source: Json | undefined, notes: string[] = []): JsonObject {
    this.bytesLeft -= SMALLEST_SCHEMA_BYTES;
    if (this.bytesLeft < 0) return {};
    const shape = this.document.shapeOf(source);
    const isTruncated = this.path.length + 1 >= this.detail.depth || this.path.includes(source ?? true);
    const options = this.document.alternativesOf(shape);
    const types = options.map(publishedTypes);
    this.path.push(source ?? true);
    const schema = types.includes(undefined) ? anyValue() : this.choice(shape, options, isTruncated);
    this.path.pop();
    const isNullable = schema.type !== 'null' && types.some((list) => list?.includes('null'));
    const allNotes = [...(shape.keywords.deprecated ? ['Deprecated.'] : []), ...notes];
    if (isNullable && this.direction === 'input') allNotes.push('May be null.');
    return this.described(schema, shape.keywords.description ?? shape.keywords.title, allNotes);
  }

  private choice(shape: Shape, options: Shape[], isTruncated: boolean): JsonObject {
    const typed = options.flatMap((option) => (publishedTypes(option) ?? []).map((type) => ({ option, type })));
    const isSharedObject = shape.properties.size > 0 && typed.every(({ type }) => type === 'object' || type === 'null');
    if (options.length > 1 && isSharedObject && !isTruncated) return this.united(shape, options);
    const written = typed
      .filter(({ type }) => type !== 'null')
      .map(({ option, type }) => {
        const description = options.length > 1 && !isTruncated ? option.keywords.description : undefined;
        return this.described(this.typed(option, type, isTruncated), description);
      });
    return written.length > 1 ? anyOf(written) : (written[0] ?? { type: 'null' });
  }

  private united(shape: Shape, options: Shape[]): JsonObject {
    if (options.length === 1 && options[0]) return this.typed(options[0], 'object', false);
    const united = mergeShapes(options, {});
    const aliases = aliasesOf(united.properties.keys());
    const extras = options.map(({ required }) => required.filter((name) => !united.required.includes(name)));
    const groups = new Set(extras.map((names) => names.map((name) => aliases.get(name) ?? name).join(' + ')));
    const needsNote = groups.size > 0 && !groups.has('') && this.direction === 'input';
    const schema = this.typed(options.length === 0 ? shape : united, 'object', false);
    return this.described(schema, needsNote ? `Give one of: ${[...groups].join('; ')}.` : undefined);
  }

  private typed(shape: Shape, type: string, isTruncated: boolean): JsonObject {
    const { schema, notes } = constraintsOf(shape, type, this.detail.enumValues);
    // Past the depth limit the required fields stay, so that a call made from this schema alone is valid.
    const isCycle = new Set(this.path).size < this.path.length;
    const isBare = isTruncated && (isCycle || this.path.length >= this.detail.requiredDepth);
    if (type === 'array') schema.items = isBare ? this.outline(itemsOf(shape)) : this.write(itemsOf(shape));
    if (type === 'object' && !isBare) Object.assign(schema, this.members(shape, isTruncated));
    const shown = isObject(schema.properties) ? Object.keys(schema.properties).length : 0;
    const isPartial = isTruncated ? shape.properties.size > shown : shown >= this.detail.properties;
    if (type === 'object' && isPartial) notes.push(SEE_FULL_SCHEMA);
    return this.described(schema, undefined, notes);
  }

  private members(shape: Shape, requiredOnly: boolean): JsonObject {
    const { additionalProperties, patternProperties } = shape.keywords;
    const required = new Set(shape.required);
    const wanted = requiredOnly ? required : new Set([...shape.properties.keys(), ...required]);
    const all = [...wanted].filter((name) => this.isShown(shape, name));
    const isPartial = all.length > this.detail.properties;
    if (isPartial) all.sort((left, right) => Number(required.has(right)) - Number(required.has(left)));
    const names = all.slice(0, this.detail.properties);
    const aliases = aliasesOf(this.direction === 'input' ? new Set([...shape.properties.keys(), ...required]) : []);
    const published = (name: string): string => aliases.get(name) ?? name;
    const entries = names.map((name) => {
      const notes = aliases.has(name) ? [`Sent as ${JSON.stringify(name.slice(0, 100))}.`] : [];
      return [published(name), this.write(shape.properties.get(name), notes)];
    });

    const members: JsonObject = names.length > 0 ? { properties: Object.fromEntries(entries) } : {};
    if (names.some((name) => required.has(name)))
      members.required = names.filter((name) => required.has(name)).map(published);
    if (isPartial || requiredOnly || patternProperties !== undefined) return members;
    if (additionalProperties === false) members.additionalProperties = false;
    else if (!this.isAnything(additionalProperties)) members.additionalProperties = this.write(additionalProperties);
    return members;
  }

  private isShown(shape: Shape, name: string): boolean {
    const property = shape.properties.get(name);
    if (property === false) return false;
    if (this.direction === 'input') return !this.document.isReadOnly(property);
    return this.document.shapeOf(property).keywords.writeOnly !== true;
  }

  private isAnything(source: Json | undefined): boolean {
    return this.document.alternativesOf(this.document.shapeOf(source)).map(publishedTypes).includes(undefined);
  }

  /** Only the types, for the items of an array past the depth limit. */
  private outline(source: Json): JsonObject {
    if (this.isAnything(source)) return anyValue();
    const types = this.document
      .alternativesOf(this.document.shapeOf(source))
      .flatMap((option) => publishedTypes(option) ?? []);
    const outlines = types.filter((type) => type !== 'null').map(outlineOf);
    return outlines.length > 0 ? anyOf(outlines) : { type: 'null' };
  }

  private described(schema: JsonObject, text: Json | undefined, notes: string[] = []): JsonObject {
    const limit = this.detail.descriptionLength;
    if (limit === 0 || (text === undefined && notes.length === 0)) return schema;
    const own = typeof text === 'string' ? shorten(text.trim(), limit) : '';
    const description = stringsIn([own, schema.description ?? '', ...notes])
      .filter(Boolean)
      .join(' ');
    this.bytesLeft -= own.length;
    return description === '' ? schema : { ...schema, description };
  }
}

function itemsOf({ keywords }: Shape): Json {
  const rest = keywords.items === undefined || keywords.items === false ? [] : [keywords.items];
  return either([...listOf(keywords.prefixItems), ...rest]);
}

function anyOf(schemas: JsonObject[]): JsonObject {
  const distinct = [...new Map(schemas.map((schema) => [JSON.stringify(schema), schema])).values()];
  const [first = {}] = distinct;
  if (distinct.length === 1) return first;
  if (distinct.every((schema) => Array.isArray(schema.enum) && schema.description === undefined)) {
    return { type: 'string', enum: [...new Set(distinct.flatMap((schema) => listOf(schema.enum)))] };
  }
  const { type = null } = first;
  return distinct.every((schema) => schema.type === type) && type !== 'array'
    ? { type, anyOf: distinct }
    : { anyOf: distinct };
}

/** Some clients reject a schema without a type, so "any value" lists every type. */
function anyValue(): JsonObject {
  return { anyOf: ['string', 'number', 'boolean', 'object', 'array'].map(outlineOf) };
}

function outlineOf(type: string): JsonObject {
  if (type !== 'array') return { type };
  return { type, items: { anyOf: ['string', 'number', 'boolean', 'object'].map(outlineOf) } };
}

function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${truncate(text, length - 1)}…`;
}

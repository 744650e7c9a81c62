import { listOf, objectsIn, stringsIn } from '../../catalog/schema/subschemas.js';
import { isObject, type Json, type JsonObject } from '../../model/json.js';
import { firstLine } from '../describe/tool.js';

interface Style {
  depth: number;
  comments: boolean;
}

const MAX_DETAILED_LENGTH = 1500;
const MAX_BRIEF_LENGTH = 300;
const MAX_VALUES = 12;
const PLAINEST: Style = { depth: 1, comments: false };
const DETAILED: readonly Style[] = [
  { depth: 4, comments: true },
  { depth: 2, comments: true },
  { depth: 3, comments: false },
  PLAINEST,
];

/** A published schema in TypeScript's notation, which takes about a third of the characters. */
export function signatureOf(schema: JsonObject, isDetailed: boolean): string {
  const limit = isDetailed ? MAX_DETAILED_LENGTH : MAX_BRIEF_LENGTH;
  let members: string[] = [];
  for (const style of isDetailed ? DETAILED : [PLAINEST]) {
    members = membersOf(schema, style);
    if (members.join(', ').length <= limit) return `{${members.join(', ')}}`;
  }
  let length = 0;
  const shown = members.filter((member) => {
    length += member.length + 2;
    return length <= limit;
  });
  return `{${[...shown, `… ${members.length - shown.length} more in get_tool`].join(', ')}}`;
}

/** Required properties come first. */
function membersOf(schema: JsonObject, style: Style): string[] {
  const required = new Set(stringsIn(schema.required));
  return Object.entries(isObject(schema.properties) ? schema.properties : {})
    .sort(([left], [right]) => Number(required.has(right)) - Number(required.has(left)))
    .map(([name, property]) => {
      const description = style.comments && isObject(property) ? property.description : undefined;
      const comment = typeof description === 'string' ? ` /* ${firstLine(description)} */` : '';
      return `${name}${required.has(name) ? '' : '?'}: ${typeText(property, { ...style, depth: style.depth - 1 })}${comment}`;
    });
}

function typeText(schema: Json | undefined, style: Style): string {
  if (!isObject(schema)) return 'any';
  if (schema.anyOf !== undefined)
    return [...new Set(objectsIn(schema.anyOf).map((option) => typeText(option, style)))].join('|');
  if (schema.enum !== undefined) {
    const values = listOf(schema.enum);
    return (
      values
        .slice(0, MAX_VALUES)
        .map((value) => `'${value}'`)
        .join('|') + (values.length > MAX_VALUES ? '|…' : '')
    );
  }
  if (schema.type === 'array') {
    const item = typeText(schema.items, style);
    return item.includes('|') ? `(${item})[]` : `${item}[]`;
  }
  return isObject(schema.properties) && style.depth > 0
    ? `{${membersOf(schema, style).join(', ')}}`
    : String(schema.type);
}

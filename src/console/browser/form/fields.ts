import type { Json, JsonObject } from '../../../model/json.js';
import { button, labelled } from '../ui/controls.js';
import { type Child, fill, h, icon } from '../ui/dom.js';
import { type Shape, shapeOf } from './shape.js';
import { type Field, jsonField, valueField } from './values.js';

/** Deeper objects start folded, which also stops a recursive schema from expanding for ever. */
const MAX_OPEN_DEPTH = 2;

interface FieldContext {
  root: JsonObject;
  depth: number;
  /** True when the field or one of its ancestors is optional, so the form must not require a value. */
  isOptional: boolean;
}

/** A tool's arguments, as fields made from its schema or as JSON. */
export function argumentsField(schema: JsonObject): Field {
  const shape = shapeOf(schema, schema);
  const fields = objectField(shape, { root: schema, depth: 0, isOptional: false });
  if (Object.keys(shape.properties).length === 0) fill(fields.element, h('p.muted', 'This tool names no arguments.'));
  const json = jsonField('{}');
  json.element.rows = 8;
  const asJson = labelled('Arguments as JSON', json.element);
  const toggle = button(
    'Edit as JSON',
    () => {
      const toJson = !asJson.isConnected;
      if (toJson) json.element.value = fields.read() ?? '{}';
      json.element.dispatchEvent(new Event('input'));
      if (toJson) fields.element.replaceWith(asJson);
      else asJson.replaceWith(fields.element);
      fill(toggle, toJson ? 'Back to the form' : 'Edit as JSON');
    },
    'link',
  );
  return { element: h('div.form', fields.element, toggle), read: () => (asJson.isConnected ? json : fields).read() };
}

function objectField({ properties, required }: Shape, context: FieldContext): Field {
  const members = Object.entries(properties)
    .sort(([left], [right]) => Number(required.includes(right)) - Number(required.includes(left)))
    .map(([name, schema]) => ({ name, ...namedField(name, schema, required.includes(name), context) }));
  return {
    element: h(
      'div.form',
      members.map(({ element }) => element),
    ),
    read(): string | undefined {
      const given = members.flatMap(({ name, read }) => {
        const value = read();
        return value === undefined ? [] : `${JSON.stringify(name)}: ${value}`;
      });
      return given.length > 0 || !context.isOptional ? `{${given.join(', ')}}` : undefined;
    },
  };
}

function namedField(name: string, schema: Json | undefined, isRequired: boolean, outer: FieldContext): Field {
  const shape = shapeOf(schema, outer.root);
  const context = { ...outer, depth: outer.depth + 1, isOptional: outer.isOptional || !isRequired };
  const kind = [shape.type, isRequired && 'required'].filter(Boolean).join(' · ');
  const label = [h('code', name), ' ', h('span.hint', kind)];
  const { description } = shape.keywords;
  const hint = typeof description === 'string' && description;
  if (shape.type === 'array') return listField(name, label, hint, shape, context);
  if (shape.type === 'object' && Object.keys(shape.properties).length > 0)
    return groupField(label, hint, shape, context);
  const { element, read } = valueField(name, shape);
  element.toggleAttribute('required', !context.isOptional && shape.keywords.default === undefined);
  return { element: labelled(label, element, hint), read };
}

function groupField(label: Child, hint: Child, shape: Shape, context: FieldContext): Field {
  const element = h('details.group', h('summary', label), hint && h('p.hint', hint));
  let members: Field | undefined;
  const unfold = (): void => {
    if (members !== undefined) return;
    members = objectField(shape, context);
    element.append(members.element);
  };
  element.addEventListener('toggle', unfold);
  element.addEventListener('invalid', () => element.toggleAttribute('open', true), { capture: true });
  element.open = !context.isOptional && context.depth <= MAX_OPEN_DEPTH;
  if (element.open) unfold();
  return { element, read: () => members?.read() };
}

function listField(name: string, label: Child, hint: Child, { keywords }: Shape, context: FieldContext): Field {
  const items = new Set<Field>();
  const list = h('div.stack.slot');
  let added = 0;
  const add = (): void => {
    added += 1;
    const item = namedField(`${name} ${added}`, keywords.items, true, { ...context, depth: 0, isOptional: false });
    const remove = (): void => {
      items.delete(item);
      row.remove();
      adder.focus();
    };
    const remover = button(icon('cross'), remove, 'quiet');
    remover.ariaLabel = `Remove ${name} ${added}`;
    const row = h('div.item', item.element, remover);
    items.add(item);
    list.append(row);
    row.querySelector<HTMLElement>('input, select, textarea')?.focus();
  };
  const adder = button([icon('plus'), `Add to ${name}`], add, 'link');
  return {
    element: h('fieldset.stack', h('legend', label), hint && h('p.hint', hint), list, adder),
    read(): string | undefined {
      const values = [...items].flatMap((item) => item.read() ?? []);
      return values.length > 0 || !context.isOptional ? `[${values.join(', ')}]` : undefined;
    },
  };
}

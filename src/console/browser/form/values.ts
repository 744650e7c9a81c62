import type { Json } from '../../../model/json.js';
import { select } from '../ui/controls.js';
import { h } from '../ui/dom.js';
import { listOf, type Shape } from './shape.js';

const PROSE = /body|content|description|message|prompt|text/i;
const INTEGER = String.raw`-?(0|[1-9]\d*)`;
const NUMBER = String.raw`${INTEGER}(\.\d+)?([eE][+\-]?\d+)?`;

export interface Field {
  element: HTMLElement;
  /** As JSON text, so that a long number keeps its digits. Undefined when left empty. */
  read(): string | undefined;
}

/** One control for one value. A value that fits no simpler control is entered as JSON. */
export function valueField(name: string, { type, keywords }: Shape): Field {
  const defaultValue = keywords.default;
  const options = 'const' in keywords ? [keywords.const ?? null] : listOf(keywords.enum);
  if (options.length > 0) return choiceField(options, defaultValue);
  if (type === 'boolean') return choiceField([true, false], defaultValue);
  const placeholder = defaultValue === undefined ? undefined : labelOf(defaultValue);
  if (type === 'integer' || type === 'number') {
    const [pattern, title] = type === 'integer' ? [INTEGER, 'A whole number'] : [NUMBER, 'A number, such as 2.5'];
    const element = h('input', { pattern, title, placeholder, autocomplete: 'off' });
    return { element, read: () => element.value || undefined };
  }
  if (type !== 'string') return jsonField(placeholder ?? 'JSON');
  const element = PROSE.test(name)
    ? h('textarea', { rows: 3, placeholder })
    : h('input', { type: keywords.format === 'password' ? 'password' : 'text', placeholder, autocomplete: 'off' });
  return { element, read: () => (element.value === '' ? undefined : JSON.stringify(element.value)) };
}

export function jsonField(placeholder: string): Field & { element: HTMLTextAreaElement } {
  const element = h('textarea.code', { rows: 3, placeholder, spellcheck: 'false' });
  element.addEventListener('input', () => element.setCustomValidity(jsonErrorOf(element.value)));
  return { element, read: () => element.value.trim() || undefined };
}

function choiceField(options: Json[], defaultValue: Json | undefined): Field {
  const element = select([
    ['', defaultValue === undefined ? 'Not set' : `Default (${labelOf(defaultValue)})`],
    ...options.map((option): [string, string] => [JSON.stringify(option), labelOf(option)]),
  ]);
  return { element, read: () => element.value || undefined };
}

function labelOf(value: Json): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function jsonErrorOf(text: string): string {
  try {
    if (text.trim() !== '') JSON.parse(text);
    return '';
  } catch {
    return 'This is not JSON. Text needs double quotes around it.';
  }
}

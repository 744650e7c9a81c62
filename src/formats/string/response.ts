import type { ResponsePart, ResponseStep, ResponseText } from '../../model/response-template.js';
import { splitTemplate } from '../common/variables.js';
import type { NameScope } from './placeholders.js';

const RESPONSE_PLACEHOLDER = /\{(@?[A-Za-z_][\w-]*)((?:[.[][^{}\s]*)?)\}/g;
const ASSIGNMENT = /^\{(@?)([A-Za-z_][\w-]*)\}\s*=\s*(.*)$/s;
const LOOP = /^\s*for:\s*(\w+)\s+in\s+Response\.body(\S*)$/;
const COMMAND = /^\s*(save|decode|to):\s*(\S.*)$/s;

/** The names that a template sets for later calls. */
export function rememberedIn(lines: string[]): string[] {
  return lines
    .map((line) => ASSIGNMENT.exec(line))
    .flatMap((match) => (match?.[1] === '' && match[2] !== undefined ? [match[2]] : []));
}

export function compileResponse(lines: string[], names: Pick<NameScope, 'fields' | 'remembered'>): ResponseStep[] {
  const steps: ResponseStep[] = [];
  let loop: { item: string; steps: ResponseStep[] } | undefined;
  for (const line of lines) {
    const [, item, path = ''] = (loop === undefined && LOOP.exec(line.trimEnd())) || [];
    if (item !== undefined) {
      loop = { item, steps: [] };
      steps.push({ each: pathOf(path), steps: loop.steps });
    } else if (loop !== undefined && line.trim() === 'end:') loop = undefined;
    else (loop?.steps ?? steps).push(stepOf(line, loop === undefined, (text) => textOf(text, names, loop?.item)));
  }
  return steps;
}

function stepOf(line: string, allowsCommands: boolean, text: (written: string) => ResponseText): ResponseStep {
  const [, sign, name, value = ''] = ASSIGNMENT.exec(line.trimEnd()) ?? [];
  if (name !== undefined && sign === '@') {
    const parts = /^\((.*)\)$/.exec(value)?.[1]?.split(',') ?? [value];
    return { handle: name, values: parts.map((part) => text(part.trim())) };
  }
  if (name !== undefined) return { remember: name, value: text(value.replace(/^"(.*)"$/, '$1')) };
  const [, command, operand = ''] = (allowsCommands && COMMAND.exec(line.trimEnd())) || [];
  if (command === 'save') return { save: pathOf(operand) };
  if (command === 'decode') return { decode: operand };
  return command === 'to' ? { to: text(operand) } : { print: text(line) };
}

/** A field wins over a remembered value of the same name, and an unknown name stays as written. */
function textOf(text: string, names: Pick<NameScope, 'fields' | 'remembered'>, item: string | undefined): ResponseText {
  return splitTemplate<ResponsePart>(text, RESPONSE_PLACEHOLDER, ([written, name = '', rest = '']) => {
    const [first, ...deeper] = pathOf(rest);
    if (name.startsWith('@')) return rest === '' ? { handle: name.slice(1) } : undefined;
    if (name === item) return { item: pathOf(rest) };
    if (name === 'Response' && first === 'body') return { body: deeper };
    if (name === 'Response') return first === 'status' ? { status: true } : undefined;
    if (names.fields.has(name) && /^\[\d+\]$/.test(rest)) return { arg: name, index: Number(first) };
    if (rest !== '') return undefined;
    if (names.fields.has(name)) return { arg: name };
    return names.remembered.has(name) ? { remembered: name, otherwise: written } : undefined;
  });
}

/** `.a[0].b`, `a.0.b` and `$.a[0].b` are the same path. */
function pathOf(written: string): string[] {
  return written.split(/[.[\]]/).filter((step) => step !== '' && step !== '$');
}

import { isObject, type Json, type JsonObject } from '../../model/json.js';
import type { Template, TemplatePart, ValueTemplate } from '../../model/template.js';
import { Field } from '../common/field.js';
import { splitTemplate } from '../common/variables.js';
import type { ReadContext } from './context.js';

const DOLLAR_STYLE = /\$\{([\p{L}\p{N}_.-]+)\}/gu;
const EITHER_STYLE = /\$?\{([\p{L}\p{N}_.-]+)\}/gu;
const VARIABLE_NAME = /^[A-Z][A-Z\d]*(_[A-Z\d]+)*$/;

/** Compiles one tool's placeholders into templates, and adds those that it does not declare to its input schema. */
export class Placeholders {
  private readonly declared: JsonObject;
  private readonly undeclared = new Set<string>();
  private readonly needed = new Set<string>();

  /** `parameters` is absent in dialect A0, whose arguments are whatever its placeholders name. */
  constructor(
    private readonly parameters: Field,
    private readonly context: ReadContext,
  ) {
    this.declared = parameters.get('properties').object() ?? {};
    const type = parameters.get('type');
    if (type.isPresent && !type.strings().includes('object')) throw type.expected('"object": arguments have names');
  }

  get names(): string[] {
    return Object.keys(this.declared);
  }

  /** Takes both `{name}` and `${name}`. */
  path(field: Field): Template {
    const path = splitTemplate(field.string() ?? '', EITHER_STYLE, ([, name = '']) => this.partFor(name, field));
    for (const part of path) {
      if (typeof part === 'string' && part.includes('?')) break;
      if (typeof part !== 'string' && 'arg' in part && this.undeclared.has(part.arg)) this.needed.add(part.arg);
    }
    return path;
  }

  /** Braces are common in text, so `{name}` counts only when it is the whole text and a declared argument. */
  text(field: Field): Template {
    const text = field.text() ?? '';
    const lone = /^\{(.+)\}$/.exec(text)?.[1];
    if (lone !== undefined && Object.hasOwn(this.declared, lone)) return [{ arg: lone }];
    return splitTemplate(text, DOLLAR_STYLE, ([, name = '']) => this.partFor(name, field));
  }

  /** A script's own language may use `${name}` too, so a name that the tool does not declare stays as it is. */
  script(field: Field): Template {
    return splitTemplate(field.requiredString('return "ok"'), DOLLAR_STYLE, ([, name = '']) => {
      if (Object.hasOwn(this.declared, name) || !this.parameters.isPresent) return this.argument(name, field);
      const message = `holds \${${name}}, which is left as it is. If it is an argument, add it to "parameters".`;
      this.context.problems.warn(field.error(message));
      return undefined;
    });
  }

  /** A string that is exactly one placeholder keeps the argument's type. */
  value(field: Field): ValueTemplate {
    const { value = null } = field;
    if (Array.isArray(value)) return { array: field.items().map((item) => this.value(item)) };
    if (isObject(value)) return { object: field.entries().map(([key, item]) => [key, this.value(item)]) };
    if (typeof value !== 'string') return { literal: value };
    const text = this.text(field);
    const [first] = text;
    if (text.every((part) => typeof part === 'string')) return { literal: value };
    return text.length === 1 && typeof first === 'object' && 'arg' in first ? { arg: first.arg } : { text };
  }

  argument(name: string, field: Field): { arg: string } {
    if (Object.hasOwn(this.declared, name)) return { arg: name };
    this.undeclared.add(name);
    if (!this.parameters.isPresent) this.needed.add(name);
    else this.context.problems.warn(field.error(`uses the undeclared argument "${name}". Add it to "parameters".`));
    return { arg: name };
  }

  /** Call this after the binding has been read, so that every placeholder has been seen. */
  inputSchema(): JsonObject {
    const schema: JsonObject = { ...this.parameters.object(), type: 'object' };
    const derived = [...this.undeclared].map((name): [string, Json] => [name, { type: 'string' }]);
    schema.properties = { ...this.declared, ...Object.fromEntries(derived) };
    const required = new Field(schema.required, [...this.parameters.path, 'required']).strings();
    if (required.length + this.needed.size > 0) schema.required = [...new Set([...required, ...this.needed])];
    return schema;
  }

  /**
   * An undeclared upper-case name such as `${API_KEY}` is a variable. As an argument, it would ask the model for a
   * secret.
   */
  private partFor(name: string, field: Field): TemplatePart {
    const isVariable = VARIABLE_NAME.test(name) && !Object.hasOwn(this.declared, name);
    return isVariable ? this.context.variables.use(name) : this.argument(name, field);
  }
}

import type { Variable } from '../../model/auth.js';
import type { PackageFiles } from '../../model/ports/format.js';
import type { Template } from '../../model/template.js';
import type { Field } from '../common/field.js';
import type { Problems } from '../common/problems.js';
import { Variables } from '../common/variables.js';
import type { Layout } from './layout.js';

const EXPRESSION = /(\{\{[^{}]*\}\})/;
const ALTERNATIVE = /(?:'[^']*'|"[^"]*"|[^?])+/g;
const RUNTIME_VALUE = /^(?:env|secret)\.([A-Za-z_]\w*)$/;
const FILE_REFERENCE = /^(?:(prompt|skill)\.|include:\s*)(.+)$/;
const FILE_ENDINGS = ['.md', '.markdown', '.txt', '.prompt', ''];
/**
 * `AAI_` variables hold the secrets of the gateway and of all apps, and a name does not reliably show which app's it
 * is.
 */
const RESERVED = /^AAI_/i;
const MAX_DEPTH = 16;
/** Variables that refer to each other can expand exponentially. This limits the characters expanded for a whole app. */
const MAX_WORK = 4_000_000;

interface Context {
  /** Where the outermost string is written. */
  field: Field;
  /** The text is for a model, so no secret is substituted, and an unresolved expression stays as written. */
  isProse: boolean;
  depth: number;
}

/** Resolves expressions such as `{{a ?? b ?? 'text'}}`, on demand for each field. */
export class Expressions {
  private readonly used = new Variables();
  private work = 0;

  constructor(
    private readonly layout: Layout,
    private readonly files: PackageFiles | undefined,
    private readonly problems: Problems,
  ) {}

  get variables(): Variable[] {
    return this.used.list.map((variable) =>
      RESERVED.test(variable.name) ? { ...variable, fromEnvironment: false } : variable,
    );
  }

  template(field: Field): Template {
    const parts = this.expand(field.text() ?? '', { field, isProse: false, depth: 0 });
    return parts.every((part) => typeof part === 'string') ? [parts.join('')] : parts;
  }

  prose(field: Field): string {
    return this.expand(field.text() ?? '', { field, isProse: true, depth: 0 }).join('');
  }

  private expand(text: string, context: Context): Template {
    this.work += text.length;
    if (context.depth > MAX_DEPTH || this.work > MAX_WORK) {
      throw context.field.error('refers to itself, or expands without end. Simplify its variables.');
    }
    const inner = { ...context, depth: context.depth + 1 };
    return text.split(EXPRESSION).flatMap((piece, index): Template => {
      if (index % 2 === 0) return piece === '' ? [] : [piece];
      const alternatives = (piece.slice(2, -2).match(ALTERNATIVE) ?? []).map((term) => term.trim());
      const value = this.firstOf(alternatives, inner);
      if (value !== undefined) return value;
      if (context.isProse && !alternatives.some((term) => FILE_REFERENCE.test(term))) return [piece];
      throw context.field.error(`holds ${piece}, which has no value here. Add the file or variable that it names.`);
    });
  }

  private firstOf(alternatives: string[], context: Context): Template | undefined {
    for (const [index, term] of alternatives.entries()) {
      const name = RUNTIME_VALUE.exec(term)?.[1];
      if (name !== undefined && !context.isProse)
        return this.runtimeValue(name, alternatives.slice(index + 1), context);
      const value = name === undefined ? this.fixedValue(term, context) : undefined;
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** An environment variable or secret is known only at call time, so its fallback must resolve to fixed text now. */
  private runtimeValue(name: string, fallbacks: string[], context: Context): Template {
    const { field } = context;
    if (RESERVED.test(name)) {
      this.problems.warn(
        field.error(`reads ${name}, but no AAI_ variable of the environment reaches an app. Use another name.`),
      );
    }
    const secondName = fallbacks
      .map((term) => RUNTIME_VALUE.exec(term)?.[1])
      .find((other) => other !== undefined && other !== name);
    if (secondName !== undefined) {
      this.problems.warn(
        field.error(`falls back from ${name} to ${secondName}, but only the first is read. Set ${name}.`),
      );
    }
    const fallback = this.firstOf(fallbacks, { ...context, isProse: true })?.join('');
    return [this.used.use(name, fallback !== undefined && EXPRESSION.test(fallback) ? undefined : fallback)];
  }

  private fixedValue(term: string, context: Context): Template | undefined {
    if (/^(['"]).*\1$/s.test(term)) return [term.slice(1, -1)];
    if (/^(-?\d+(\.\d+)?|true|false)$/.test(term)) return [term];
    const text = this.textNamed(term);
    return text === undefined ? undefined : this.expand(text, context);
  }

  private textNamed(term: string): string | undefined {
    if (term.startsWith('app.')) return this.layout.app.get(term === 'app.id' ? 'app_id' : term.slice(4)).text();
    const [, folder, path] = FILE_REFERENCE.exec(term) ?? [];
    if (path === undefined) return this.layout.variables.get(term)?.text();
    if (folder === undefined) return this.files?.readText(path);
    for (const ending of FILE_ENDINGS) {
      const text = this.files?.readText(`${folder}s/${path}${ending}`);
      if (text !== undefined) return text;
    }
    return undefined;
  }
}

import type { Variable } from '../../model/auth.js';
import { isObject, type Json, type JsonObject } from '../../model/json.js';
import type { VariablePart } from '../../model/template.js';
import { compact } from '../common/compact.js';

/** The `$NAME`s of an app: those that its pages declare, and those that its recipes turn out to use. */
export class AppVariables {
  private readonly byName = new Map<string, Variable>();
  private readonly declared = new Set<string>();

  get list(): Variable[] {
    return [...this.byName.values()];
  }

  /** Variables under `env` are required for a page of type `tool`, and only informational for an app. */
  declare(frontMatter: JsonObject, isTool: boolean): void {
    for (const variable of listOf(frontMatter.env).flatMap(readEnvEntry))
      this.add({ ...variable, required: isTool || undefined });
    for (const name of listOf(frontMatter.requires)) if (typeof name === 'string') this.add({ name, required: true });
  }

  isDeclared(name: string): boolean {
    return this.declared.has(name);
  }

  defaultOf(name: string): string | undefined {
    return this.byName.get(name)?.default;
  }

  use(name: string, isRequired: boolean): VariablePart {
    this.merge({ name, required: isRequired || undefined });
    return { variable: name };
  }

  private add(variable: Variable): void {
    this.declared.add(variable.name);
    this.merge(variable);
  }

  private merge(variable: Variable): void {
    const merged = { ...this.byName.get(variable.name), ...compact(variable) };
    this.byName.set(
      variable.name,
      compact({ ...merged, required: merged.default === undefined ? merged.required : undefined }),
    );
  }
}

function listOf(value: Json | undefined): Json[] {
  if (typeof value === 'string') return value.split(/[\s,]+/).filter(Boolean);
  if (isObject(value)) return Object.entries(value).map(([name, description]) => ({ [name]: description }));
  return Array.isArray(value) ? value : [];
}

/** An entry is `KEY`, `KEY: "what it is"` or `name: KEY`, the last two with an optional `default`. */
function readEnvEntry(entry: Json): Variable[] {
  if (typeof entry === 'string') return [{ name: entry }];
  if (!isObject(entry)) return [];
  const key = Object.keys(entry).find((each) => !['name', 'description', 'default'].includes(each));
  const [name, description] =
    typeof entry.name === 'string' ? [entry.name, entry.description] : [key, entry[key ?? '']];
  if (name === undefined) return [];
  const fallback = entry.default ?? undefined;
  return [
    {
      name,
      description: typeof description === 'string' ? description : undefined,
      default: fallback === undefined ? undefined : String(fallback),
    },
  ];
}

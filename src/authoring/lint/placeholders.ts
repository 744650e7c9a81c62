import type { Shape } from '../../catalog/schema/shape.js';
import { bindingKinds } from '../../executors/table.js';
import type { Tool } from '../../model/app.js';
import { isObject, own } from '../../model/json.js';
import type { Violation } from './violation.js';

/** The keys under which bindings and templates name arguments. */
const NAMING_KEYS = ['arg', 'words', 'file', 'positional'];
/** The keys with which a binding passes on every argument. */
const CATCH_ALL_KEYS = ['rest', 'request', 'allAsFlags'];

/** Compares the arguments that a tool declares with those that its templates use. */
export function placeholderViolations({ binding, response, defaults }: Tool, input: Shape): Violation[] {
  if (binding === undefined) return [];
  const { takesArgumentsAsIs, pathArguments = [] } = bindingKinds.lintHints(binding);
  if (takesArgumentsAsIs) return [];
  const entries = entriesIn([binding, response]);
  const used = argumentsIn(entries);
  const usesAll = entries.some(([key, value]) => CATCH_ALL_KEYS.includes(key) || (key === 'json' && value === true));
  const declared = [...input.properties.keys()];
  const mayBeLeftOut = (name: string): boolean =>
    declared.includes(name) &&
    own(defaults, name) === undefined &&
    !input.required.includes(name) &&
    Object(input.properties.get(name)).default === undefined;
  const violations = (rule: string, names: string[], say: (name: string) => string): Violation[] =>
    names.map((name) => ({ rule, message: say(JSON.stringify(name)) }));
  return [
    ...violations(
      'unused-argument',
      usesAll ? [] : declared.filter((name) => !used.includes(name)),
      (name) => `declares the argument ${name}, which no placeholder uses, so it is dropped. Use it or remove it.`,
    ),
    ...violations(
      'undeclared-placeholder',
      input.choices.length > 0 ? [] : used.filter((name) => !declared.includes(name)),
      (name) => `has a placeholder for ${name}, which is not among its arguments. Declare it.`,
    ),
    ...violations(
      'optional-in-path',
      pathArguments.filter(mayBeLeftOut),
      (name) => `needs ${name} for its path, yet lets it be left out. Make it required or give it a default.`,
    ),
  ];
}

function argumentsIn(entries: [string, unknown][]): string[] {
  const values = entries.flatMap(([key, value]) => (NAMING_KEYS.includes(key) ? value : []));
  return [...new Set(values.filter((value) => typeof value === 'string'))];
}

/** Every key and value at any depth, except inside literals. */
function entriesIn(node: unknown): [string, unknown][] {
  if (Array.isArray(node)) return node.flatMap(entriesIn);
  const entries = isObject(node) ? Object.entries(node) : [];
  const kept = entries.filter(([key, value]) => key !== 'literal' && value !== undefined);
  return [...kept, ...kept.flatMap(([, value]) => entriesIn(value))];
}

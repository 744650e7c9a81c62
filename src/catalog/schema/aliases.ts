import { digest } from '../../system/hash.js';

const SAFE_NAME = /^[\w.-]{1,64}$/;
const COMPARISONS: Readonly<Record<string, string>> = {
  '<': '_lt',
  '>': '_gt',
  '<=': '_lte',
  '>=': '_gte',
  '!=': '_ne',
};

/** Maps each property name that some client rejects to a safe alias. The result does not depend on the names' order. */
export function aliasesOf(names: Iterable<string>): Map<string, string> {
  const all = [...names];
  const aliases = new Map(all.filter((name) => !isSafe(name)).map((name) => [name, readable(name)]));
  if (aliases.size === 0) return aliases;
  const uses = new Map<string, number>();
  for (const name of all.map((name) => aliases.get(name) ?? name)) uses.set(name, (uses.get(name) ?? 0) + 1);
  for (const [name, alias] of aliases) {
    if (uses.get(alias) !== 1 || !isSafe(alias)) aliases.set(name, uniqueAlias(name));
  }
  return aliases;
}

/** The fallback alias, used when the readable one is taken. */
export function uniqueAlias(name: string): string {
  return `${readable(name).slice(0, 55) || 'field'}_${digest(name).slice(0, 8)}`;
}

/** Clients written in JavaScript lose a key named `__proto__`. */
function isSafe(name: string): boolean {
  return SAFE_NAME.test(name) && name !== '__proto__';
}

function readable(name: string): string {
  return name
    .slice(0, 200)
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[<>]=?|!=/g, (sign) => `${COMPARISONS[sign]} `)
    .replace(/[^\w.-]+/g, '_')
    .replace(/^_+|(?<!_)_+$/g, '');
}

import { isObject } from '../../model/json.js';
import type { Field } from '../common/field.js';

/** Some actions of a module, or all of them when none is named. */
export interface Scope {
  module: string;
  actions: string[];
}

export type ActionSet = 'all' | string[];

/** A list whose entries are `{module, actions}`, `web` or `web.search`. `tools` adds to `actions`. */
export function readScopes(rules: Field): Scope[] {
  return rules.items().map((rule) => {
    if (!isObject(rule.value)) return readScope(rule.requiredWord('web.search'), []);
    const actions = [...rule.get('actions').words(), ...rule.get('tools').words()];
    return readScope(rule.get('module').requiredWord('mcp'), actions);
  });
}

export function readScope(name: string, actions: string[]): Scope {
  const [module = name, action] = name.split(/(?:\.|__)(.+)/s);
  return { module, actions: action === undefined ? actions : [action, ...actions] };
}

/** The actions of a module that the scopes cover. The module `mcp` covers every `mcp_<id>`. */
export function coveredActions(module: string, scopes: readonly Scope[]): ActionSet {
  const own = scopes.filter(
    (scope) => scope.module === module || (scope.module === 'mcp' && module.startsWith('mcp_')),
  );
  if (own.some(({ actions }) => actions.length === 0)) return 'all';
  return own
    .flatMap(({ actions }) => actions)
    .map((action) => {
      const prefix = [`${module}.`, `${module}__`].find((start) => action.startsWith(start));
      return action.slice(prefix?.length);
    });
}

import type { ToolMatch, UpstreamRule } from '../../model/bindings/mcp.js';
import { isObject } from '../../model/json.js';
import { type Field, sameName } from '../common/field.js';
import type { Problems } from '../common/problems.js';
import { byId, type Layout } from './layout.js';

const KEYS = [
  ...['default_policy', 'max_risk_level', 'grant', 'approve', 'deny', 'hidden_modules', 'hidden_actions'],
  ...['approval_timeout', 'rate_limits'],
];
const DEFAULT_VERDICTS = { auto: 'pass', approve: 'ask', block: 'deny' } as const;
/** Digitorn guesses an MCP tool's risk from the words of its name. A server's own destructive hint counts too. */
const HIGH_RISK: ToolMatch = {
  words: 'delete drop destroy remove kill purge truncate wipe'.split(' '),
  destructive: true,
};
const LOW_RISK: ToolMatch = {
  words: 'get list search read describe count fetch check browse view show info status ping health'.split(' '),
};

/** Some actions of a module, or all of them when none is named. */
interface Scope {
  module: string;
  actions: string[];
}

type ActionSet = 'all' | string[];

/** An app file's rules for what its agents may call. They can only restrict what the user's policy allows. */
export class Capabilities {
  private readonly denied: Scope[];
  /** A tool must be in every one of these lists. */
  private readonly allowLists: Scope[][];
  private readonly approved: Scope[];
  private readonly granted: Scope[];
  /** For the tools that no rule names. */
  private readonly fallbackRules: UpstreamRule[];

  constructor({ capabilities, modules, agents }: Layout, problems: Problems) {
    for (const [key, field] of capabilities.entries()) {
      if (!KEYS.some((known) => sameName(known, key)))
        problems.warn(field.error(`is not applied. The keys are: ${KEYS.join(', ')}.`));
    }
    const constraints = modules.get('mcp')?.get('constraints');
    const actionsUnder = (key: string): Scope[] =>
      (constraints?.get(key).strings() ?? []).map((action) => readScope('mcp', [action]));
    const servers = (constraints?.get('allowed_servers').strings() ?? []).map((id) => readScope(`mcp_${id}`, []));
    this.denied = [
      ...['deny', 'hidden_modules', 'hidden_actions'].flatMap((key) => readScopes(capabilities.get(key))),
      ...actionsUnder('blocked_actions'),
    ];
    this.allowLists = [servers, actionsUnder('allowed_actions'), scopesOfAgents(agents)].filter(
      (scopes) => scopes.length > 0,
    );
    this.approved = readScopes(capabilities.get('approve'));
    this.granted = readScopes(capabilities.get('grant'));
    this.fallbackRules = readFallbackRules(capabilities);
  }

  /** Whether the whole module is blocked. An MCP server is the module `mcp_<id>`. */
  blocksModule(module: string): boolean {
    const isOutside = (scopes: Scope[]): boolean => {
      const covered = coveredActions(module, scopes);
      return covered !== 'all' && covered.length === 0;
    };
    return (
      coveredActions(module, this.denied) === 'all' || (module.startsWith('mcp_') && this.allowLists.some(isOutside))
    );
  }

  /** The rules in Digitorn's order of precedence, where `approve` and `grant` override `max_risk_level`. */
  rulesFor(server: string): UpstreamRule[] {
    const covered = (scopes: Scope[]): ActionSet => coveredActions(`mcp_${server}`, scopes);
    const over = (names: ActionSet, verdict: UpstreamRule['verdict']): UpstreamRule[] => {
      if (names === 'all') return [{ verdict }];
      return names.length === 0 ? [] : [{ verdict, when: { names } }];
    };
    return [
      ...over(covered(this.denied), 'deny'),
      ...this.allowLists
        .map(covered)
        .flatMap((names): UpstreamRule[] => (names === 'all' ? [] : [{ verdict: 'deny', unless: { names } }])),
      ...over(covered(this.approved), 'ask'),
      ...over(covered(this.granted), 'pass'),
      ...this.fallbackRules,
    ];
  }
}

function readFallbackRules(capabilities: Field): UpstreamRule[] {
  // Without `capabilities`, Digitorn's daemon refuses high-risk tools but its docs say they are allowed, so ask the
  // user.
  if (!capabilities.isPresent) return [{ verdict: 'ask', when: { words: HIGH_RISK.words } }];
  const cap = capabilities.get('max_risk_level').choice(['low', 'medium', 'high']) ?? 'medium';
  const policy = capabilities.get('default_policy').choice(['auto', 'approve', 'block']) ?? 'approve';
  const rules: UpstreamRule[] = [];
  if (cap !== 'high') rules.push({ verdict: 'deny', when: HIGH_RISK });
  if (cap === 'low') rules.push({ verdict: 'deny', unless: LOW_RISK });
  return [...rules, { verdict: DEFAULT_VERDICTS[policy] }];
}

/** The union of what the app's agents may use. Empty, meaning no limit, if any agent is unrestricted. */
function scopesOfAgents(agents: Field[]): Scope[] {
  const each = agents.map((agent) =>
    byId(agent.get('modules')).map(([module, actions]) => readScope(module, actions.strings())),
  );
  return each.some((scopes) => scopes.length === 0) ? [] : each.flat();
}

/** A list whose entries are `{module, actions}`, `web` or `web.search`. `tools` adds to `actions`. */
function readScopes(rules: Field): Scope[] {
  return rules.items().map((rule) => {
    if (!isObject(rule.value)) return readScope(rule.requiredString('web.search'), []);
    const actions = [...rule.get('actions').strings(), ...rule.get('tools').strings()];
    return readScope(rule.get('module').requiredString('mcp'), actions);
  });
}

function readScope(name: string, actions: string[]): Scope {
  const [module = name, action] = name.split(/(?:\.|__)(.+)/s);
  return { module, actions: action === undefined ? actions : [action, ...actions] };
}

/** The actions of a module that the scopes cover. The module `mcp` covers every `mcp_<id>`. */
function coveredActions(module: string, scopes: readonly Scope[]): ActionSet {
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

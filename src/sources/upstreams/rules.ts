import type { App, Tool } from '../../model/app.js';
import type { ToolMatch, Upstream, UpstreamRule } from '../../model/bindings/mcp.js';

/** What an upstream's rules come to for the tools that it has listed. */
export function rulesOver(tools: readonly Tool[], { rules = [], namePrefix = '' }: Upstream): App['rules'] {
  const verdictOn = (tool: Tool): UpstreamRule['verdict'] | undefined => {
    const name = tool.name.slice(namePrefix.length);
    const fits = ({ names, words, destructive }: ToolMatch): boolean =>
      names?.includes(name) ||
      words?.some((word) => name.toLowerCase().split('_').includes(word)) ||
      (destructive === true && tool.risk === 'high');
    return rules.find(({ when, unless }) => (when === undefined || fits(when)) && !(unless && fits(unless)))?.verdict;
  };
  const named = (verdict: UpstreamRule['verdict']): string[] =>
    tools.filter((tool) => verdictOn(tool) === verdict).map(({ name }) => name);
  return { ask: named('ask'), deny: named('deny') };
}

export function joinRules(all: readonly App['rules'][]): App['rules'] {
  const given = all.filter((rules) => rules !== undefined);
  if (given.length === 0) return undefined;
  return { ask: given.flatMap(({ ask = [] }) => ask), deny: given.flatMap(({ deny = [] }) => deny) };
}

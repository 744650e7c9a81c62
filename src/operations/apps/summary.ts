import type { CatalogApp, CatalogTool } from '../../catalog/types.js';
import { covers, hasRole } from '../../identity/identity.js';
import type { Problem } from '../../model/problem.js';
import { addressOf } from '../../sources/deployed/records.js';
import { isOperator, viewOf } from '../../surfaces/rest/access.js';
import type { Exchange } from '../../surfaces/rest/endpoint.js';

const REMOVABLE = ['home', 'added', 'discovered', 'registry'];

export async function appSummary(exchange: Exchange, entry: CatalogApp): Promise<object> {
  const { runtime, identity, caller } = exchange;
  const { installed } = entry;
  const { app, channel, source } = installed;
  const view = viewOf(exchange);
  const tools = view.tools(entry);
  const modules = [...byCategory(tools).keys()];
  const revision = channel === 'deployed' ? runtime.deployed.find(source)?.current : undefined;
  const need = await runtime.credentials.need({ installed, owner: caller }).catch(() => undefined);
  return {
    app_id: app.id,
    name: app.name,
    description: app.description,
    version: app.version ?? null,
    format: app.format,
    channel,
    // The host's paths are the operator's business.
    source: identity.remote && channel !== 'deployed' ? undefined : source,
    mode: 'tools',
    agents: [],
    modules,
    total_tools: tools.length,
    total_categories: modules.length,
    deployed_at: revision === undefined ? null : Date.parse(revision.deployedAt) / 1000,
    revision: revision?.number,
    unavailable: view.whyUnavailable(entry),
    needs_sign_in: need !== undefined,
    removable:
      channel === 'deployed' ? hasRole(identity, 'admin') : isOperator(identity) && REMOVABLE.includes(channel),
    problems: problemsFor(exchange).filter((problem) => problem.source === source),
  };
}

/** The operator sees them all, an organisation's admin those of its deployments, and others none. */
export function problemsFor({ runtime, identity, caller }: Exchange): readonly Problem[] {
  if (isOperator(identity)) return runtime.catalog.problems();
  const prefix = addressOf({ organization: caller.organization, id: '' });
  const isOwn = ({ source }: Problem): boolean =>
    source.startsWith(prefix) && covers(caller, source.slice(prefix.length));
  return hasRole(identity, 'admin') ? runtime.catalog.problems().filter(isOwn) : [];
}

export function byCategory(tools: readonly CatalogTool[]): Map<string, CatalogTool[]> {
  const categories = new Map<string, CatalogTool[]>();
  for (const entry of tools) {
    const members = categories.get(categoryOf(entry)) ?? [];
    categories.set(categoryOf(entry), members);
    members.push(entry);
  }
  return categories;
}

/** The module of a `module.action` name, else the tool's first tag. */
export function categoryOf({ tool }: CatalogTool): string {
  return /^([^.]+)\../.exec(tool.name)?.[1] ?? tool.tags?.[0] ?? 'general';
}

import type { Upstream } from '../../model/bindings/mcp.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { derivedFrom } from '../compiled-from.js';
import { connectTool, describeListing, type Offering } from './describe.js';
import type { Known } from './listing-cache.js';
import { joinRules } from './rules.js';

export interface ServerState {
  upstream: Upstream;
  known: Known | undefined;
}

/** The app with what its servers offer added to its own. Where names clash, its own come first. */
export function withListings(installed: InstalledApp, servers: readonly ServerState[]): InstalledApp {
  const { app } = installed;
  const offerings = servers.map(
    ({ upstream, known }): Offering =>
      known?.listing === undefined
        ? { tools: [connectTool(upstream, app.name)], prompts: [], resources: [] }
        : describeListing(upstream, known.listing),
  );
  const tools = firstOfEachName([...app.tools, ...offerings.flatMap((offering) => offering.tools)]);
  const guides = [app.guide, ...servers.map(({ known }) => known?.listing?.instructions)].filter(Boolean);
  return {
    ...installed,
    toolCount: tools.length,
    compiledFrom: derivedFrom(
      installed,
      servers.map(({ known }) => known?.listing),
      (legacyApp, legacy) => legacy.withListings({ ...installed, app: legacyApp }, servers).app,
    ),
    app: {
      ...app,
      guide: guides.length === 0 ? undefined : guides.join('\n\n'),
      // MCP's default, unless the app has schemas of its own.
      schemaDialect: app.schemaDialect ?? (app.tools.length === 0 ? '2020-12' : undefined),
      tools,
      rules: joinRules([app.rules, ...offerings.map((offering) => offering.rules)]),
      prompts: firstOfEachName([...(app.prompts ?? []), ...offerings.flatMap((offering) => offering.prompts)]),
      resources: [...(app.resources ?? []), ...offerings.flatMap((offering) => offering.resources)],
    },
  };
}

function firstOfEachName<T extends { name: string }>(items: T[]): T[] {
  const seen = new Set<string>();
  return items.filter(({ name }) => !seen.has(name) && seen.add(name));
}

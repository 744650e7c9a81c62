import type { Command } from 'commander';
import type { CatalogApp } from '../../../catalog/types.js';
import type { ConfigOverrides } from '../../../config/resolve.js';
import { firstLine } from '../../../gateway/describe/tool.js';
import type { View } from '../../../gateway/view.js';
import { localCaller } from '../../../model/caller.js';
import type { Problem } from '../../../model/problem.js';
import { type Cli, type JsonOption, withCatalogOptions, withExamples, withJsonOption } from '../cli.js';
import { EXIT } from '../exit-codes.js';
import { paint, plain, print, printJson, problemLine, table, withSpinner } from '../output.js';

const MAX_TOOLS_IN_OVERVIEW = 25;
const RISK_STYLES = { low: 'green', medium: 'yellow', high: 'red' } as const;

export function registerList(program: Command, cli: Cli): void {
  const command = program
    .command('list')
    .description('show the apps, their tools, and any problem in loading')
    .argument('[app]', 'only this app, in full');
  withCatalogOptions(
    withJsonOption(withExamples(command, 'list', 'list leancanvas', 'list --app ./aai.json --json')),
  ).action(async (id: string | undefined, options: ConfigOverrides & JsonOption) => {
    const { catalog, gateway, home } = await cli.open(options);
    await withSpinner('Fetching descriptors', catalog.filled());
    const view = gateway.view({ caller: localCaller('cli'), surface: 'cli' });
    const apps = id === undefined ? view.apps() : [view.app(id)];
    const problems = catalog
      .problems()
      .filter((problem) => id === undefined || apps.some((app) => concerns(problem, app)));
    if (apps.length === 0 && problems.some(({ severity }) => severity === 'error')) process.exitCode = EXIT.failure;
    if (options.json) return printJson({ apps: apps.map((app) => appAsJson(app, view)), problems });
    const blocks = apps.map((app) =>
      appAsText(app, view, id === undefined ? MAX_TOOLS_IN_OVERVIEW : Number.POSITIVE_INFINITY),
    );
    if (problems.length > 0) blocks.push(problems.map((problem) => problemLine(problem)).join('\n'));
    else if (options.app === undefined && view.apps().every(({ installed }) => installed.channel === 'built-in')) {
      blocks.push(
        `Add an app with "aai-bridge add <path, URL or name>", or put its descriptor in a folder under ${home}.`,
      );
    }
    return print(blocks.join('\n\n'));
  });
}

function concerns(problem: Problem, { installed }: CatalogApp): boolean {
  return problem.app === installed.app.id || problem.source === installed.source;
}

function appAsJson(entry: CatalogApp, view: View): object {
  const { app, source } = entry.installed;
  const tools = view.tools(entry).map(({ tool: { name, description, risk }, publishedName, unavailable }) => ({
    name,
    publishedName,
    description,
    risk,
    available: unavailable === undefined,
    reason: unavailable,
  }));
  const names = (items: { name: string }[] | undefined): object[] | undefined => items?.map(({ name }) => ({ name }));
  const { id, name, description, version, format, aliases } = app;
  const state = { available: entry.unavailable === undefined, reason: entry.unavailable };
  return {
    id,
    name,
    description,
    version,
    aliases,
    format,
    source,
    ...state,
    tools,
    prompts: names(app.prompts),
    resources: names(app.resources),
  };
}

function appAsText(entry: CatalogApp, view: View, maxTools: number): string {
  const { app, source } = entry.installed;
  const tools = view.tools(entry);
  const rows = tools
    .slice(0, maxTools)
    .map(({ tool, unavailable }) => [
      plain(tool.name),
      unavailable === undefined ? paint(RISK_STYLES[tool.risk], tool.risk) : paint('dim', 'unavailable'),
      plain(unavailable ?? firstLine(tool.description)),
    ]);
  const prompts = (app.prompts ?? [])
    .slice(0, maxTools)
    .map((prompt) => [plain(prompt.name), paint('cyan', 'prompt'), plain(firstLine(prompt.description))]);
  const lines = [
    `${paint('bold', plain(app.id))}  ${plain(app.name)}  ${paint('dim', plain(`(${app.format}, ${source})`))}`,
    entry.unavailable !== undefined && `  ${paint('yellow', 'unavailable')}: ${plain(entry.unavailable)}`,
    table([...rows, ...prompts], '  '),
    tools.length > maxTools && paint('dim', `  and ${tools.length - maxTools} more: aai-bridge list ${plain(app.id)}`),
  ];
  return lines.filter(Boolean).join('\n');
}

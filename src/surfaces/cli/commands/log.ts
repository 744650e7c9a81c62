import type { Command } from 'commander';
import type { ConfigOverrides } from '../../../config/resolve.js';
import { type Cli, type JsonOption, parseCount, withCatalogOptions, withExamples, withJsonOption } from '../cli.js';
import { paint, plain, print, printJson, table } from '../output.js';
import { run } from '../run.js';

export function registerLog(program: Command, cli: Cli): void {
  const command = program
    .command('log')
    .description('show the latest calls from the audit log')
    .argument('[app]', "only this app's calls")
    .option('-n, --limit <count>', 'how many calls', parseCount, 50);
  withCatalogOptions(withJsonOption(withExamples(command, 'log', 'log leancanvas -n 10'))).action(
    async (app: string | undefined, options: ConfigOverrides & JsonOption & { limit: number }) => {
      const { readGatewayAuditLog } = await import('../../../operations/audit.js');
      const entries = await run(await cli.open(options), readGatewayAuditLog, { app_id: app, limit: options.limit });
      if (options.json) return printJson({ entries });
      const rows = inTreeOrder(entries).map(({ entry, depth }) => [
        paint('dim', new Date(entry.time).toLocaleString('sv')),
        plain(entry.client),
        '  '.repeat(depth) + plain(entry.app === undefined ? entry.tool : `${entry.app}:${entry.tool}`),
        paint(entry.outcome === 'ok' ? 'green' : entry.outcome === 'unfinished' ? 'yellow' : 'red', entry.outcome),
        entry.outcome === 'unfinished'
          ? 'still running, or its gateway was killed'
          : `${Math.round(entry.durationMs)} ms`,
      ]);
      return print(rows.length === 0 ? 'No calls yet.' : table(rows));
    },
  );
}

/** Puts each child call under its parent, which the log holds after it, since the parent ends last. */
function inTreeOrder<Entry extends { id: string; parentId?: string }>(
  entries: Entry[],
): { entry: Entry; depth: number }[] {
  const ids = new Set(entries.map(({ id }) => id));
  const children = new Map<string | undefined, Entry[]>();
  for (const entry of entries) {
    const parentId = entry.parentId !== undefined && ids.has(entry.parentId) ? entry.parentId : undefined;
    const siblings = children.get(parentId) ?? [];
    siblings.push(entry);
    children.set(parentId, siblings);
  }
  const under = (parentId: string | undefined, depth: number): { entry: Entry; depth: number }[] =>
    (children.get(parentId) ?? []).flatMap((entry) => [{ entry, depth }, ...under(entry.id, depth + 1)]);
  return under(undefined, 0);
}

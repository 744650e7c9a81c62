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
      const rows = entries.map((entry) => [
        paint('dim', new Date(entry.time).toLocaleString('sv')),
        plain(entry.client),
        plain(entry.app === undefined ? entry.tool : `${entry.app}:${entry.tool}`),
        paint(entry.outcome === 'ok' ? 'green' : 'red', entry.outcome),
        `${Math.round(entry.durationMs)} ms`,
      ]);
      return print(rows.length === 0 ? 'No calls yet.' : table(rows));
    },
  );
}

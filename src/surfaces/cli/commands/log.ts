import { type Command, InvalidArgumentError } from 'commander';
import { type Cli, type JsonOption, withExamples, withJsonOption } from '../cli.js';
import { paint, plain, print, printJson, table } from '../output.js';

export function registerLog(program: Command, cli: Cli): void {
  const command = program
    .command('log')
    .description('show the latest calls from the audit log')
    .argument('[app]', "only this app's calls")
    .option('-n, --limit <count>', 'how many calls', parseCount, 50);
  withJsonOption(withExamples(command, 'log notion -n 10')).action(
    async (app: string | undefined, options: JsonOption & { limit: number }) => {
      const { store } = await cli.open();
      const entries = await store.readAudit({ app, limit: options.limit });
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

export function parseCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}

import type { Command } from 'commander';
import type { ConfigOverrides } from '../../../config/resolve.js';
import { localCaller } from '../../../model/caller.js';
import { type Cli, type JsonOption, parseCount, withCatalogOptions, withExamples, withJsonOption } from '../cli.js';
import { note, paint, plain, print, printJson, problemLine, table, withSpinner } from '../output.js';

export function registerSearch(program: Command, cli: Cli): void {
  const command = program
    .command('search')
    .description('find tools by what they do, as an agent would')
    .argument('<query...>', 'a few words')
    .option('-n, --max-results <count>', 'how many to show, up to 50', parseCount, 5);
  withExamples(command, 'search create a canvas', 'search "refund a payment" --max-results 10 --json');
  withJsonOption(withCatalogOptions(command)).action(
    async (words: string[], options: ConfigOverrides & JsonOption & { maxResults: number }) => {
      const { catalog, gateway } = await cli.open(options);
      await withSpinner('Fetching descriptors', catalog.filled());
      const { findHits } = await import('../../../gateway/search/hits.js');
      const view = gateway.view({ caller: localCaller('cli'), surface: 'cli' });
      const hits = await findHits(gateway, view, { query: words.join(' '), count: options.maxResults });
      const problems = catalog.problems();
      if (options.json) return printJson({ hits, problems });
      const rows = hits.map((hit) => [
        plain(hit.app),
        paint('bold', plain('tool' in hit ? hit.tool : hit.name)),
        plain(hit.description),
      ]);
      print(rows.length > 0 ? table(rows) : 'Nothing matches. Try other words, or browse with "aai-bridge list".');
      for (const problem of problems) note(problemLine(problem, process.stderr));
    },
  );
}

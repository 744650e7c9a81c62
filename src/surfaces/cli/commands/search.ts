import type { Command } from 'commander';
import type { ConfigOverrides } from '../../../config/resolve.js';
import { type Cli, type JsonOption, parseCount, withCatalogOptions, withExamples, withJsonOption } from '../cli.js';
import { note, paint, plain, print, printJson, problemLine, table } from '../output.js';
import { fetchDescriptors, run } from '../run.js';

export function registerSearch(program: Command, cli: Cli): void {
  const command = program
    .command('search')
    .description('find tools by what they do, as an agent would')
    .argument('<query...>', 'a few words')
    .option('-n, --max-results <count>', 'how many to show, up to 50', parseCount, 5);
  withExamples(command, 'search create a canvas', 'search "refund a payment" --max-results 10 --json');
  withJsonOption(withCatalogOptions(command)).action(
    async (words: string[], options: ConfigOverrides & JsonOption & { maxResults: number }) => {
      const { searchCatalog } = await import('../../../operations/tools/search.js');
      const opened = await cli.open(options);
      await fetchDescriptors(opened);
      const { hits, problems } = await run(opened, searchCatalog, {
        query: words.join(' '),
        limit: options.maxResults,
      });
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

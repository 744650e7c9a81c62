import type { Command } from 'commander';
import { createLogger } from '../../../system/log.js';
import { resolveHome } from '../../../system/paths.js';
import { type JsonOption, withExamples, withJsonOption } from '../cli.js';
import { EXIT } from '../exit-codes.js';
import { note, plain, print, printJson, table, withSpinner } from '../output.js';
import { OPERATOR } from '../run.js';

export function registerDatabase(program: Command): void {
  const group = program.command('database').description('fill the PostgreSQL database that replicas share');
  const command = withExamples(group, 'database import ~/.aai')
    .command('import')
    .description("copy a home folder's state into the database at AAI_DATABASE_URL; safe to repeat")
    .argument('[home]', 'the home folder, which is left as it is (default: AAI_HOME)');
  withJsonOption(withExamples(command, 'database import ~/.aai')).action(
    async (home: string | undefined, options: JsonOption) => {
      const { env } = process;
      const log = createLogger(() => ({ level: env.AAI_LOG ?? 'warn', json: false }));
      const folder = resolveHome(home, env);
      const { importIntoDatabase } = await import('../../../operations/database.js');
      const { runWithoutGateway } = await import('../../../operations/runner.js');
      const importing = runWithoutGateway(importIntoDatabase, { home: folder }, { ...OPERATOR, env, log });
      const report = await withSpinner(`Importing ${folder}`, importing);
      if (report.problems.length > 0) process.exitCode = EXIT.failure;
      if (options.json) return printJson(report);
      for (const { source, message } of report.problems) note(plain(`Left out ${source}: ${message}`));
      const counts = Object.entries({
        'Records copied': report.records.copied,
        'Records copied before': report.records.unchanged,
        'Records kept as the database has them': report.records.kept,
        'Audit entries copied': report.auditEntries,
      });
      return print(table(counts.map(([label, count]) => [label, String(count)])));
    },
  );
}

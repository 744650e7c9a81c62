import { type Command, Option } from 'commander';
import { type Cli, repeatable, withCatalogOptions, withExamples, withJsonOption } from '../cli.js';

const APP = "a descriptor's path or URL, or an installed app's id";

/** The code of these commands loads on use, so that the other commands do not pay for it. */
export function registerAuthoring(program: Command, cli: Cli): void {
  const lint = program
    .command('lint')
    .summary('check descriptors for errors and weak spots')
    .description('check descriptors for errors, and for what would mislead an agent')
    .argument('<path...>', 'descriptors, packages, folders of them, or installed ids')
    .option('--strict', 'fail on warnings too');
  withCatalogOptions(withJsonOption(withExamples(lint, 'lint ./aai.json', 'lint leancanvas --strict')), 1).action(
    async (paths, options) => (await import('../authoring/lint.js')).runLint(cli, paths, options),
  );

  const diff = program
    .command('diff')
    .summary('show what a new version does to callers')
    .description('show what a new version does to callers; fails if its version number is too low')
    .argument('<old>', APP)
    .argument('<new>', 'likewise, in any format');
  withCatalogOptions(withJsonOption(withExamples(diff, 'diff released/aai.json aai.json')), 1).action(
    async (before, after, options) => (await import('../authoring/diff.js')).runDiff(cli, before, after, options),
  );

  const docs = program
    .command('docs')
    .description("write an app's manual as Markdown")
    .argument('<app>', APP)
    .option('-o, --out <file>', 'where to write it; - prints it', 'GUIDE.md');
  withCatalogOptions(withJsonOption(withExamples(docs, 'docs ./aai.json', 'docs leancanvas --out -')), 1).action(
    async (app, options) => (await import('../authoring/write.js')).runDocs(cli, app, options),
  );

  const exporting = program
    .command('export')
    .summary("write an app's tools in another format")
    .description("write an app's tools in another format, and say what could not be carried over")
    .argument('<app>', APP)
    .addOption(
      new Option('--format <format>', 'what to write')
        .choices(['aai', 'mcp', 'openai-chat', 'openai-responses'])
        .makeOptionMandatory(),
    )
    .option('-o, --out <file>', 'where to write it; - prints it', '-')
    .option('--include <pattern>', 'only tools with such a name, tag, method or path (repeatable)', repeatable)
    .option('--exclude <pattern>', 'leave such tools out (repeatable)', repeatable)
    .option('--strict', "OpenAI formats: use strict mode's schemas")
    .option('--include-private', 'OpenAI formats: also private tools')
    .option('--include-destructive', 'OpenAI formats: also high-risk tools');
  withExamples(
    exporting,
    'export ./openapi.yaml --format aai --out aai.json',
    'export leancanvas --format openai-chat --strict',
  );
  withCatalogOptions(withJsonOption(exporting), 1).action(async (app, options) =>
    (await import('../authoring/write.js')).runExport(cli, app, options),
  );
}

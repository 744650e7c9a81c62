import { type Command, Option } from 'commander';
import type { ConfigOverrides } from '../../sources/config/resolve.js';
import { isWebUrl } from '../../system/paths.js';
import type { HttpOptions, HttpServing, Runtime, Serving } from '../common/runtime.js';

/** What the commands are handed by the composition root. */
export interface Cli {
  /** The gateway with its catalog scanned. It is closed when the command ends. */
  open(overrides?: ConfigOverrides): Promise<Runtime>;
  serveStdio(runtime: Runtime): Promise<Serving>;
  serveHttp(runtime: Runtime, options: HttpOptions): Promise<HttpServing>;
  /** Aborts on Ctrl-C or a request to terminate. */
  signal: AbortSignal;
}

export interface JsonOption {
  json?: boolean;
}

export function withCatalogOptions(command: Command): Command {
  const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  return command
    .option('--app <[id=]path|url>', 'serve only this app, folder or installed id (repeatable)', repeatable)
    .option('--registry <url>', 'also read this registry (repeatable)', repeatable)
    .option('--root <dir>', 'a folder that tools may read and write (repeatable)', repeatable)
    .option('--allow <rule>', 'allow <app id>:<tool> without asking; * matches anything (repeatable)', repeatable)
    .option('--deny <rule>', 'hide and refuse <app id>:<tool> (repeatable)', repeatable)
    .option('--base-url <url>', "send a single --app's requests here")
    .addOption(
      new Option('--tool-mode <mode>', 'list every tool, or leave them to search').choices([
        'auto',
        'direct',
        'search',
      ]),
    )
    .hook('preAction', () => checkCatalogOptions(command));
}

export function withJsonOption(command: Command): Command {
  return command.option('--json', 'print JSON');
}

/** Adds command lines to the end of `--help`, each without the program's name. */
export function withExamples(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `  aai-bridge ${example}`);
  return command.addHelpText('after', `\n${lines.length === 1 ? 'Example' : 'Examples'}:\n${lines.join('\n')}`);
}

function checkCatalogOptions(command: Command): void {
  const { app = [], registry = [], baseUrl } = command.opts<ConfigOverrides>();
  if (baseUrl !== undefined && app.length !== 1)
    command.error('error: --base-url needs exactly one --app. For several, set "baseUrl" in config.json.');
  const wrong = [...registry, baseUrl].find((url) => url !== undefined && !isWebUrl(url));
  if (wrong !== undefined) command.error(`error: "${wrong}" is not a URL. Start it with http:// or https://.`);
}

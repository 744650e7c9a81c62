import { Command, CommanderError } from 'commander';
import { toBridgeError } from '../../model/errors.js';
import { VERSION } from '../../system/version.js';
import { type Cli, withExamples } from './cli.js';
import { registerServe } from './commands/serve.js';
import { EXIT, exitCodeFor } from './exit-codes.js';
import { note, paint } from './output.js';

/** Runs one command line. A command that does not succeed sets `process.exitCode`. */
export async function runProgram(args: string[], cli: Cli): Promise<void> {
  const line = isBareServe(args) ? ['serve', ...args] : args;
  const program = await createProgram(cli, line[0] === 'serve');
  if (line !== args) program.commands[0]?.showHelpAfterError('Options go after the command. Add --help for the usage.');
  try {
    await program.parseAsync(line, { from: 'user' });
  } catch (thrown) {
    if (thrown instanceof CommanderError) {
      process.exitCode = thrown.exitCode === 0 ? EXIT.success : EXIT.misuse;
      return;
    }
    const error = toBridgeError(thrown);
    note(`${paint('red', error.code, process.stderr)}: ${error.message}`);
    if (process.env.AAI_LOG === 'debug' && thrown instanceof Error) note(thrown.stack ?? '');
    process.exitCode = exitCodeFor(error.code);
  }
}

/** With `serveOnly` the other commands are not loaded, since every MCP client waits for `serve` to start. */
export async function createProgram(cli: Cli, serveOnly: boolean): Promise<Command> {
  const program = new Command('aai-bridge')
    .description('One MCP server for all your apps. With no command, it serves MCP over stdio.')
    .version(VERSION)
    .showHelpAfterError('Add --help for the usage.')
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .exitOverride();
  withExamples(program, 'add github', 'install claude-desktop', '--app ./openapi.yaml');
  if (serveOnly) registerServe(program, cli);
  else (await import('./commands/all.js')).registerAll(program, cli);
  return program;
}

function isBareServe([first]: string[]): boolean {
  return first === undefined || (first.startsWith('-') && !['-h', '--help', '-V', '--version'].includes(first));
}

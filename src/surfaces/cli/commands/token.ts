import type { Command } from 'commander';
import { type Cli, type JsonOption, withExamples, withJsonOption } from '../cli.js';
import { print, printJson } from '../output.js';
import { run } from '../run.js';

export function registerToken(program: Command, cli: Cli): void {
  const command = program
    .command('token')
    .description('print the bearer token that "serve --http" accepts')
    .option('--admin', 'the token that also approves, sets secrets and deploys; never give it to an agent');
  withJsonOption(withExamples(command, 'token', 'token --admin')).action(
    async (options: JsonOption & { admin?: boolean }) => {
      const { getAccessToken } = await import('../../../operations/keys.js');
      const { token } = await run(await cli.open(), getAccessToken, { role: options.admin ? 'admin' : 'agent' });
      if (options.json) printJson({ token });
      else print(token);
    },
  );
}

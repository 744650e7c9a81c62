import type { Command } from 'commander';
import { accessToken } from '../../../admin/access-tokens.js';
import { type Cli, withExamples } from '../cli.js';
import { print } from '../output.js';

export function registerToken(program: Command, cli: Cli): void {
  const command = program
    .command('token')
    .description('print the bearer token that "serve --http" accepts')
    .option('--admin', 'the token that also approves, sets secrets and deploys; never give it to an agent');
  withExamples(command, 'token').action(async (options: { admin?: boolean }) => {
    print(await accessToken(options.admin ? 'admin' : 'agent', await cli.open()));
  });
}

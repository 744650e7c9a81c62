import { parseArgs } from 'node:util';
import { COMMANDS } from './commands.mjs';
import { Failure } from './failure.mjs';
import { withState } from './state.mjs';

const [command = '', ...args] = process.argv.slice(2);
try {
  console.log(JSON.stringify({ ok: true, command, ...(await run()) }));
} catch ({ code = 'FAILED', message }) {
  console.log(JSON.stringify({ ok: false, command, error: { code, message } }));
  process.exitCode = 1;
}

function run() {
  if (!Object.hasOwn(COMMANDS, command)) throw new Failure('USAGE', `Use one of: ${Object.keys(COMMANDS).join(', ')}.`);
  const { positional, options = {}, perform } = COMMANDS[command];
  const { values, positionals } = parseArgs({ args, options, allowPositionals: positional !== undefined });
  if (positional !== undefined && positionals.length !== 1) throw new Failure('USAGE', `Give one <${positional}>.`);
  return withState((state) => perform(state, values, positionals[0]));
}

import type { Command } from 'commander';
import type { ConfigOverrides } from '../../../config/resolve.js';
import { createConsoleLogin } from '../../../identity/console-login.js';
import { openBrowser } from '../../../system/browser.js';
import { type Cli, withCatalogOptions, withExamples } from '../cli.js';
import { note, print } from '../output.js';
import { parsePort } from './serve.js';

export function registerConsole(program: Command, cli: Cli): void {
  const command = program
    .command('console')
    .description('open the web console, signed in, and serve it until Ctrl-C')
    .option('--port <port>', 'serve on this port of 127.0.0.1 (default: a free one)', parsePort);
  withCatalogOptions(withExamples(command, 'console', 'console --port 8700')).action(
    async ({ port = 0, ...overrides }: ConfigOverrides & { port?: number }) => {
      const opened = await cli.open(overrides);
      const consoleLogin = createConsoleLogin();
      const serving = await opened.serveHttp({ port, consoleLogin });
      const stop = (): Promise<void> => serving.close();
      if (cli.signal.aborted) return stop();
      cli.signal.addEventListener('abort', stop);
      // A browser sends the fragment to no server, so it reaches no log.
      const link = `${serving.url}/#secret=${consoleLogin.secret}`;
      if (await openBrowser(link, opened.env)) note(`The console is open in your browser, at ${serving.url}.`);
      else {
        note('Open this link in a browser. It signs you in once, within ten minutes.');
        print(link);
      }
      note('Press Ctrl-C to stop it.');
      await serving.finished;
    },
  );
}

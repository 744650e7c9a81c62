import { join } from 'node:path';
import { type Finding, lint } from '../../../authoring/lint/lint.js';
import type { ConfigOverrides } from '../../../config/resolve.js';
import { problemFrom } from '../../../model/problem.js';
import { isWebUrl } from '../../../system/paths.js';
import type { Cli, JsonOption } from '../cli.js';
import { EXIT } from '../exit-codes.js';
import { counted, paint, print, printJson, problemLine } from '../output.js';
import { fetchDescriptors } from '../run.js';
import { AUTHOR } from './open.js';

interface LintOptions extends ConfigOverrides, JsonOption {
  strict?: boolean;
}

/** With `--app`, each word picks among the apps named there. */
export async function runLint(cli: Cli, paths: string[], options: LintOptions): Promise<void> {
  const apps: string[] = [];
  const findings: Finding[] = [];
  // Each is loaded alone, since two versions of one app would otherwise hide each other.
  for (const path of paths) {
    const { catalog, gateway, home } = await cli.open({ ...options, app: options.app ?? [path] });
    const fetches = options.app !== undefined || options.registry !== undefined || isWebUrl(path);
    if (fetches) await fetchDescriptors({ catalog });
    const view = gateway.view({ caller: AUTHOR, surface: 'cli' });
    const found = (options.app === undefined ? view.apps() : [view.app(path)]).map(({ installed }) => installed);
    const problems = catalog
      .problems()
      .filter(({ source, ofServer }) => source !== join(home, 'config.json') && (fetches || !ofServer));
    if (found.length + problems.length === 0)
      problems.push(
        problemFrom(path, 'No app was found here. Check the path, and that config.json does not disable it.'),
      );
    apps.push(...found.map(({ app }) => app.id));
    findings.push(...lint(found, problems));
  }
  const count = (wanted: Finding['severity']): number => findings.filter(({ severity }) => severity === wanted).length;
  const [errors, warnings] = [count('error'), count('warning')];
  if (errors > 0 || (options.strict && warnings > 0)) process.exitCode = EXIT.failure;
  if (options.json) return printJson({ apps, errors, warnings, problems: findings });
  for (const finding of findings) print(`${problemLine(finding)} ${paint('dim', `[${finding.rule}]`)}`);
  print(`${counted(apps.length, 'app')}: ${counted(errors, 'error')}, ${counted(warnings, 'warning')}.`);
}

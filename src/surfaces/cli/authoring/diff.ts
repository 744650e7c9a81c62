import { type Diff, diffApps } from '../../../authoring/diff/diff.js';
import type { ConfigOverrides } from '../../../config/resolve.js';
import { BridgeError } from '../../../model/errors.js';
import type { Cli, JsonOption } from '../cli.js';
import { EXIT } from '../exit-codes.js';
import { paint, plain, print, printJson, table } from '../output.js';
import { openApp } from './open.js';

const STYLES = { breaking: 'red', warning: 'yellow', info: 'dim' } as const;

export async function runDiff(
  cli: Cli,
  oldApp: string,
  newApp: string,
  options: ConfigOverrides & JsonOption,
): Promise<void> {
  const before = await openApp(cli, oldApp, options);
  const after = await openApp(cli, newApp, options);
  for (const [name, { entry }] of [
    [oldApp, before],
    [newApp, after],
  ] as const) {
    const { upstreams, tools } = entry.installed.app;
    if (!upstreams?.length || tools.length > 0) continue;
    const message = `The MCP server of "${name}" has not been listed, so its tools cannot be compared. Add the app first.`;
    throw new BridgeError('SERVICE_UNAVAILABLE', message);
  }
  const diff = diffApps(before.entry.installed, after.entry.installed);
  if (!diff.ok || !after.isWhole) process.exitCode = EXIT.failure;
  if (options.json) return printJson(diff);
  const rows = diff.changes.map(({ severity, tool = '', message }) => [
    paint(STYLES[severity], severity),
    plain(tool),
    plain(message),
  ]);
  print([table(rows), plain(verdictOf(diff))].filter(Boolean).join('\n\n'));
}

function verdictOf({ required, declared, ok, from = 'none', to = 'none' }: Diff): string {
  if (required === 'none') return 'Nothing changed for callers.';
  const step = `${from} to ${to}`;
  const requirement = `This needs a ${required} version bump`;
  if (declared === 'unknown')
    return `${requirement}. The versions (${step}) are not numbers such as 1.2.3, so ${ok ? 'the step is not checked' : 'declare a new one'}.`;
  return ok ? `${requirement}, and ${step} is enough.` : `${requirement}, and ${step} is too small. Raise the version.`;
}

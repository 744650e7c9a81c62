import type { CatalogApp } from '../../../catalog/types.js';
import type { ConfigOverrides } from '../../../config/resolve.js';
import { localCaller } from '../../../model/caller.js';
import { BridgeError } from '../../../model/errors.js';
import type { Cli, OpenGateway } from '../cli.js';
import { note, problemLine } from '../output.js';
import { fetchDescriptors } from '../run.js';

export const AUTHOR = localCaller('cli');

/** The one app that a path, URL or id stands for. With `--app`, the word picks among the apps named there. */
export async function openApp(
  cli: Cli,
  word: string,
  options: ConfigOverrides = {},
): Promise<{ opened: OpenGateway; entry: CatalogApp; isWhole: boolean }> {
  const opened = await cli.open({ ...options, app: options.app ?? [word] });
  const { catalog, gateway } = opened;
  await fetchDescriptors(opened);
  const errors = catalog.problems().filter(({ severity }) => severity === 'error');
  for (const error of errors) note(problemLine(error, process.stderr));
  const view = gateway.view({ caller: AUTHOR, surface: 'cli' });
  const [entry, ...others] = options.app === undefined ? view.apps() : [view.app(word)];
  if (entry === undefined) {
    const advice =
      errors.length > 0 ? 'Correct what is reported above.' : 'Check that config.json does not disable it.';
    throw new BridgeError('UNKNOWN_APP', `No app could be loaded from "${word}". ${advice}`);
  }
  if (others.length === 0) return { opened, entry, isWhole: errors.length === 0 };
  const ids = view.apps().map(({ installed }) => installed.app.id);
  throw new BridgeError('INVALID_PARAMS', `"${word}" holds several apps (${ids.join(', ')}). Name one's file.`);
}

import { dirname, resolve } from 'node:path';
import type { App, Tool } from '../../model/app.js';
import type { HttpBinding } from '../../model/bindings/http.js';
import type { ProcessBinding } from '../../model/bindings/process.js';
import type { Descriptor, PackageFiles } from '../../model/ports/format.js';
import { isWebUrl } from '../../system/paths.js';
import { compact } from '../common/compact.js';
import type { Field } from '../common/field.js';
import { optionalBearer } from '../common/optional-bearer.js';

const DEFAULT_BASE_PATH = '/ageniti';

/** How an app is called: by CLI or HTTP. Its MCP launcher is not an option, because it does not answer `initialize`. */
export interface Route {
  /** Ageniti's name for this route. */
  surface: 'cli' | 'http';
  app: Partial<App>;
  bind(action: ActionCall): Pick<Tool, 'binding' | 'unavailable'>;
}

interface ActionCall {
  name: string;
  /** The input is not an object, so it is wrapped in a single argument named `input`. */
  isWrapped: boolean;
  needsConfirmation: boolean;
}

export function cliRoute(files: PackageFiles, bundle: Field): Route {
  const entry = bundle
    .get('files')
    .items()
    .find((file) => file.get('kind').string() === 'cli');
  const launcher = entry?.get('relativePath', 'filename').string() ?? 'cli.mjs';
  const script = files.readText(launcher);
  if (script === undefined) {
    const unavailable = `There is no ${launcher} beside the manifest. Run "ageniti build bundle", or set "baseUrl" to the app's server.`;
    return { surface: 'cli', app: {}, bind: () => ({ unavailable }) };
  }
  // The launcher imports the app by a relative path, which breaks if the bundle is moved.
  const source = /^import .* from ["'](\.\.\/[^"']+)["']/m.exec(script)?.[1];
  const app: Partial<App> = {
    checks: [{ kind: 'file', path: resolve(files.directory, dirname(launcher), source ?? '') }],
    setup:
      'An Ageniti bundle runs only where it was built. Name that folder as the "source" of the app in config.json.',
  };
  const bind: Route['bind'] = ({ name, isWrapped, needsConfirmation }) => ({
    binding: compact<ProcessBinding>({
      kind: 'process',
      command: 'node',
      args: [[`./${launcher}`]],
      argv: [name, '--json', { json: isWrapped ? { arg: 'input' } : true }],
      output: 'auto',
      confirmFlag: needsConfirmation ? '--confirm' : undefined,
    }),
  });
  return { surface: 'cli', app: source === undefined ? {} : app, bind };
}

export function httpRoute({ baseUrl, url }: Descriptor): Route {
  const address = baseUrl ?? (url === undefined ? undefined : baseUrlOf(url));
  const isHostAlone = address !== undefined && isWebUrl(address) && new URL(address).pathname === '/';
  const bind: Route['bind'] = ({ name, isWrapped, needsConfirmation }) => ({
    binding: compact<HttpBinding>({
      kind: 'http',
      method: 'POST',
      path: [`${isHostAlone ? DEFAULT_BASE_PATH : ''}/actions/${name}/invoke`],
      ...(isWrapped
        ? { body: { mediaType: 'application/json', fields: [{ arg: 'input', name: 'input' }] } }
        : { rest: 'body', restKey: 'input' }),
      confirmKey: needsConfirmation ? 'confirm' : undefined,
    }),
  });
  return { surface: 'http', app: { baseUrl: address, ...optionalBearer() }, bind };
}

/** A server lists its actions at `<base>/actions`. For any other URL, only the origin is used. */
function baseUrlOf(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + (/^(.*)\/actions\/?$/.exec(pathname)?.[1] ?? '');
}

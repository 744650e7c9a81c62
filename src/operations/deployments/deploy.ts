import { basename } from 'node:path';
import { RootedFiles } from '../../gateway/file-access.js';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { Problem } from '../../model/problem.js';
import type { AppProfile, Description } from '../../model/user-request.js';
import { appOf, assertAccess, isOperator } from '../../surfaces/rest/access.js';
import type { Exchange } from '../../surfaces/rest/endpoint.js';
import { profileView } from '../../surfaces/rest/views.js';
import { readBytes } from '../../system/files.js';
import { stringifyJson } from '../../system/json.js';
import { noteUser } from '../app-users.js';
import { proposeApp } from '../apps/add.js';
import { shippedDescriptor } from '../apps/shipped.js';
import { appSummary } from '../apps/summary.js';
import { proposeDeployment, type Upload } from './proposal.js';
import { fetchUpload } from './upload.js';

interface Options {
  app_id?: string;
  base_url?: string;
  force: boolean;
  dry_run: boolean;
  consent: boolean;
}

interface Origin {
  content?: string | object | null;
  file_name?: string;
  url?: string | null;
  name?: string | null;
  yaml_path?: string | null;
}

const ORIGINS = ['content', 'url', 'name', 'yaml_path'] as const;

export async function deployFrom(exchange: Exchange, input: Origin & Options): Promise<object> {
  if (ORIGINS.filter((key) => input[key] !== undefined && input[key] !== null).length !== 1) {
    throw new BridgeError('INVALID_PARAMS', `Give exactly one of ${ORIGINS.join(', ')}.`);
  }
  const isAsShipped = input.app_id === undefined && input.base_url === undefined;
  if (input.name && isAsShipped && isOperator(exchange.identity)) return addShipped(exchange, input.name, input);
  return deploy(exchange, await uploadFrom(exchange, input), input);
}

export async function deploy(exchange: Exchange, upload: Upload, options: Options): Promise<object> {
  const { runtime, identity, caller } = exchange;
  const { app_id: id, base_url: baseUrl } = options;
  if (baseUrl !== undefined) assertAccess(identity, 'operator', '"base_url"');
  const proposal = await proposeDeployment({ ...upload, id, baseUrl }, caller, runtime);
  const { installed, problems } = proposal;
  if (options.dry_run) return preview(exchange, await runtime.policy.describeApp(installed), problems);
  await proposal.deploy(options.force);
  await noteUser(runtime.store, caller, installed.app.id);
  if (options.consent) await runtime.policy.grantConsent(caller, installed);
  return { ...(await appSummary(exchange, await appOf(exchange, installed.app.id))), notes: [] };
}

/** The package's own descriptors are not from the network, so for the operator this is `aai-bridge add`. */
async function addShipped(exchange: Exchange, name: string, options: Options): Promise<object> {
  const { runtime, caller } = exchange;
  shippedDescriptor(name, runtime);
  const addition = await proposeApp(name, runtime.home, runtime);
  if (options.dry_run) return preview(exchange, addition, []);
  const { id } = addition.app;
  if (!options.force && runtime.catalog.findApp(id, caller) !== undefined) {
    throw new BridgeError('INVALID_REQUEST', `"${id}" is installed already. Send "force": true to replace it.`);
  }
  const { notes } = await addition.accept({ consent: options.consent });
  return { ...(await appSummary(exchange, await appOf(exchange, id))), notes };
}

function preview(
  { runtime, caller }: Exchange,
  { app, certificates, text }: Description & { app: AppProfile },
  problems: Problem[],
): object {
  const exists = runtime.catalog.findApp(app.id, caller) !== undefined;
  return { app_id: app.id, exists, app: profileView(app, caller), certificates, text, problems };
}

async function uploadFrom({ runtime, identity, request }: Exchange, origin: Origin): Promise<Upload> {
  const { content, file_name: fileName = '', url, name, yaml_path: path } = origin;
  if (typeof url === 'string')
    return fetchUpload(url, { isOperator: isOperator(identity), signal: request.signal }, runtime);
  if (typeof name === 'string') return fileAt(shippedDescriptor(name, runtime));
  if (typeof path !== 'string') {
    return { bytes: Buffer.from(typeof content === 'string' ? content : stringifyJson(content, 2)), fileName };
  }
  assertAccess(identity, 'operator', '"yaml_path"');
  const files = new RootedFiles({ config: runtime.config(), home: runtime.home, apps: () => [] });
  return fileAt(await files.resolveForRead(path));
}

function fileAt(path: string): Upload {
  const bytes = readBytes(path, LIMITS.descriptorBytes);
  if (bytes === undefined) throw new BridgeError('NOT_FOUND', `There is no file ${path}. Check the path.`);
  return { bytes, fileName: basename(path) };
}

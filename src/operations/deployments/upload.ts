import { basename } from 'node:path';
import * as z from 'zod';
import { RootedFiles } from '../../gateway/file-access.js';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { download } from '../../sources/web/download.js';
import { assertNoWebPage } from '../../sources/web/fetch-copy.js';
import { descriptorUrl, displayUrl } from '../../sources/web/read-copy.js';
import { readBytes } from '../../system/files.js';
import { stringifyJson } from '../../system/json.js';
import { isWebUrl } from '../../system/paths.js';
import { hasAccess } from '../access.js';
import { shippedDescriptor } from '../apps/shipped.js';
import type { OperationContext } from '../operation.js';
import type { Upload } from './proposal.js';

/** Where a descriptor comes from. Exactly one of these is given, not counting `file_name`. */
export const DESCRIPTOR_SOURCE = z.strictObject({
  content: z
    .union([z.string(), z.looseObject({})])
    .nullish()
    .describe('The descriptor, as text or as JSON.'),
  file_name: z.string().max(255).optional().describe("The content's file name, which may tell its format and id."),
  url: z.string().nullish().describe('A descriptor, or a site that publishes /.well-known/aai.json.'),
  name: z.string().nullish().describe('An app that comes with aai-bridge.'),
  yaml_path: z.string().nullish().describe('A file inside the roots. Only for the operator.'),
});

export async function readUpload(
  source: z.output<typeof DESCRIPTOR_SOURCE>,
  context: OperationContext,
): Promise<Upload> {
  const { content, file_name: fileName = '', url, name, yaml_path: path } = source;
  if (typeof url === 'string') return fetchUpload(url, context);
  if (typeof name === 'string') return fileAt(shippedDescriptor(name, context));
  if (typeof path !== 'string') {
    return { bytes: Buffer.from(typeof content === 'string' ? content : stringifyJson(content, 2)), fileName };
  }
  const files = new RootedFiles({ config: context.config(), home: context.home, apps: () => [] });
  return fileAt(await files.resolveForRead(path));
}

/** Only the operator may name a private address. Others reach one if it is among the `trustedOrigins`. */
async function fetchUpload(address: string, context: OperationContext): Promise<Upload> {
  const { web, config, signal } = context;
  const isOperator = hasAccess(context, 'operator');
  if (!isWebUrl(address) || !URL.canParse(address)) {
    throw new BridgeError('INVALID_PARAMS', '"url" is not a web address. Start it with https://.');
  }
  const url = descriptorUrl(address);
  const { origin, pathname } = new URL(url);
  const isTrusted = !isOperator && config().trustedOrigins.includes(origin);
  const request = { url, signal, mayBePrivate: isOperator || isTrusted, sameOriginRedirects: isTrusted };
  const { fetched, finalUrl, bytes = Buffer.alloc(0) } = await download(web.services().http, request);
  assertNoWebPage(bytes);
  const fileName = pathname.slice(pathname.lastIndexOf('/') + 1);
  return { bytes, fileName, url: displayUrl(finalUrl), isPrivate: isOperator && fetched.isPrivate };
}

function fileAt(path: string): Upload {
  const bytes = readBytes(path, LIMITS.descriptorBytes);
  if (bytes === undefined) throw new BridgeError('NOT_FOUND', `There is no file ${path}. Check the path.`);
  return { bytes, fileName: basename(path) };
}

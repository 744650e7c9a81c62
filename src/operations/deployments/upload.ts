import { BridgeError } from '../../model/errors.js';
import { download } from '../../sources/web/download.js';
import { assertNoWebPage } from '../../sources/web/fetch-copy.js';
import { descriptorUrl, shownUrl } from '../../sources/web/read-copy.js';
import { isWebUrl } from '../../system/paths.js';
import type { Upload } from './proposal.js';
import type { DeploymentServices } from './services.js';

/** Only the operator may name a private address. Others reach one if it is among the `trustedOrigins`. */
export async function fetchUpload(
  address: string,
  { isOperator, signal }: { isOperator: boolean; signal: AbortSignal },
  { web, config }: DeploymentServices,
): Promise<Upload> {
  if (!isWebUrl(address) || !URL.canParse(address)) {
    throw new BridgeError('INVALID_PARAMS', '"url" is not a web address. Start it with https://.');
  }
  const url = descriptorUrl(address);
  const { origin, pathname } = new URL(url);
  const isTrusted = !isOperator && config().trustedOrigins.includes(origin);
  const request = { url, signal, mayBePrivate: isOperator || isTrusted, staysOnOrigin: isTrusted };
  const { fetched, finalUrl, bytes = Buffer.alloc(0) } = await download(web.services().http, request);
  assertNoWebPage(bytes);
  const fileName = pathname.slice(pathname.lastIndexOf('/') + 1);
  return { bytes, fileName, url: shownUrl(finalUrl), isPrivate: isOperator && fetched.isPrivate };
}

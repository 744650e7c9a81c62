import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as z from 'zod';
import { BridgeError } from '../../model/errors.js';
import { compileFile } from '../../sources/local/compile.js';
import { descriptorsAt } from '../../sources/local/find-descriptors.js';
import { listFolder } from '../../sources/local/folders.js';
import { restrictToHttp } from '../../sources/web/restrict-to-http.js';
import { didYouMean } from '../../system/text/suggest.js';
import { NO_INPUT } from '../input.js';
import { defineOperation } from '../operation.js';
import type { OperationServices } from '../services.js';

export const SHIPPED_APP = z.object({
  name: z.string(),
  appId: z.string(),
  title: z.string(),
  description: z.string(),
  local: z.boolean().describe('It runs on the host, so only the operator can install it.'),
});

export const listShippedApps = defineOperation({
  summary: 'List the apps that come with aai-bridge, which deploy by name.',
  access: 'admin',
  input: NO_INPUT,
  output: z.array(SHIPPED_APP),
  async handler(_input, context) {
    const described = [...shippedApps().keys()].map(async (name) => {
      const file = { path: shippedDescriptor(name, context), fallbackId: name, locale: context.config().locale };
      const compiled = await compileFile(file, context.formats);
      const local = restrictToHttp(compiled, file.path).apps.length === 0;
      return compiled.apps.map(({ id, name: title, description }) => ({ name, appId: id, title, description, local }));
    });
    return (await Promise.all(described)).flat();
  },
});

/** The folder of each app that comes with aai-bridge, by its name. */
export function shippedApps(): Map<string, string> {
  // The build puts this code into dist/, which is beside descriptors/.
  const folder = fileURLToPath(new URL('../descriptors', import.meta.url));
  return new Map(
    listFolder(folder).flatMap(({ name, isDirectory }) => (isDirectory ? [[name, join(folder, name)]] : [])),
  );
}

/** The path of the app's descriptor. */
export function shippedDescriptor(name: string, { formats }: OperationServices): string {
  const shipped = shippedApps();
  const folder = shipped.get(name.toLowerCase());
  const [file] = folder === undefined ? [] : descriptorsAt(folder, { formats, visit: () => {}, fail: () => {} });
  if (file !== undefined) return file.path;
  const names = [...shipped.keys()];
  const message = `No app named "${name}" comes with aai-bridge.${didYouMean(name, names)} These do: ${names.join(', ')}.`;
  throw new BridgeError('NOT_FOUND', message);
}

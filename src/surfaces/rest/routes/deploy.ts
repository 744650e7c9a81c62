import * as z from 'zod';
import { BridgeError } from '../../../model/errors.js';
import { describeShipped } from '../../../operations/apps/shipped.js';
import { appSummary } from '../../../operations/apps/summary.js';
import { deploy, deployFrom } from '../../../operations/deployments/deploy.js';
import { findDeployment, rollBack } from '../../../operations/deployments/revisions.js';
import type { Deployment } from '../../../sources/deployed/records.js';
import { appIdOf, appOf } from '../access.js';
import { type Endpoint, type Exchange, endpoint } from '../endpoint.js';
import { snakeCased } from '../envelope.js';

const NAMING = {
  app_id: z.string().min(1).optional().describe('Wins over the id that the descriptor declares.'),
  base_url: z
    .url({ protocol: /^https?$/ })
    .optional()
    .describe("Where the app's calls go. Only for the operator."),
};

export const DEPLOYING: Endpoint[] = [
  endpoint('POST /api/apps/deploy', {
    id: 'deploy_app',
    access: 'admin',
    summary: 'Deploy an app, from one of content, url, name and yaml_path.',
    input: z.strictObject({
      content: z
        .union([z.string(), z.looseObject({})])
        .nullish()
        .describe('The descriptor, as text or as JSON.'),
      file_name: z.string().max(255).optional().describe("The content's file name, which may tell its format and id."),
      url: z.string().nullish().describe('A descriptor, or a site that publishes /.well-known/aai.json.'),
      name: z.string().nullish().describe('An app that comes with aai-bridge.'),
      yaml_path: z.string().nullish().describe('A file inside the roots. Only for the operator.'),
      ...NAMING,
      force: z.boolean().default(false).describe('Replace the app if it is deployed already.'),
      dry_run: z.boolean().default(false).describe('Only say what the app is and what it can touch.'),
      consent: z.boolean().default(false).describe('Also record your own consent to it, for all your clients.'),
    }),
    handle: deployFrom,
  }),
  endpoint('POST /api/apps/deploy/upload', {
    id: 'upload_app',
    access: 'admin',
    summary: 'Deploy an app from an uploaded file.',
    media: 'upload',
    input: z.strictObject({
      file: z.file(),
      ...NAMING,
      force: z.stringbool().default(false),
      dry_run: z.stringbool().default(false),
      consent: z.stringbool().default(false),
    }),
    handle: async (exchange, { file, ...options }) =>
      deploy(exchange, { bytes: Buffer.from(await file.arrayBuffer()), fileName: file.name }, options),
  }),
  endpoint('GET /api/apps/{app_id}/revisions', {
    id: 'list_revisions',
    access: 'admin',
    summary: 'List the revisions of a deployed app that are kept, oldest first.',
    async handle(exchange) {
      const { current, revisions } = await deploymentOf(exchange);
      return revisions.map(({ isPrivate: _, ...one }) => ({
        ...snakeCased(one),
        current: one.number === current.number,
      }));
    },
  }),
  endpoint('POST /api/apps/{app_id}/rollback', {
    id: 'roll_back_app',
    access: 'admin',
    summary: 'Serve an earlier revision of a deployed app.',
    input: z.strictObject({
      revision: z.int().min(1).optional().describe('The one that the current revision replaced, when left out.'),
    }),
    async handle(exchange, { revision }) {
      await rollBack(await deploymentOf(exchange), revision, exchange.runtime);
      return appSummary(exchange, await appOf(exchange));
    },
  }),
  endpoint('GET /api/shipped-apps', {
    id: 'list_shipped_apps',
    access: 'admin',
    summary: 'List the apps that come with aai-bridge, which deploy by name.',
    handle: async ({ runtime }) => (await describeShipped(runtime)).map(snakeCased),
  }),
];

async function deploymentOf(exchange: Exchange): Promise<Deployment> {
  const id = await appIdOf(exchange);
  const deployment = await findDeployment({ organization: exchange.caller.organization, id }, exchange.runtime);
  if (deployment !== undefined) return deployment;
  throw new BridgeError(
    'INVALID_REQUEST',
    `"${id}" was installed by the operator, not deployed, so it has no revisions.`,
  );
}

import * as z from 'zod';
import { BridgeError } from '../../model/errors.js';
import type { Deployment } from '../../sources/deployed/records.js';
import { APP_SUMMARY, summarizeApp } from '../apps/summary.js';
import { APP_INPUT } from '../input.js';
import type { OperationContext } from '../operation.js';
import { defineOperation } from '../operation.js';
import { ISO_TIME } from '../schemas.js';
import { findDeployment, rollBack } from './revisions.js';

export const REVISION = z.object({
  number: z.number(),
  replaced: z.number().optional().describe('The revision that was served until this one.'),
  digest: z.string(),
  fileName: z.string(),
  url: z.string().optional(),
  baseUrl: z.string().optional(),
  version: z.string().optional(),
  deployedAt: ISO_TIME,
  deployedBy: z.string(),
  current: z.boolean(),
});

export const listRevisions = defineOperation({
  summary: 'List the revisions of a deployed app that are kept, oldest first.',
  access: 'admin',
  input: APP_INPUT,
  output: z.array(REVISION),
  async handler({ app_id }, context) {
    const { current, revisions } = await getDeployment(app_id, context);
    return revisions.map(({ isPrivate: _, ...revision }) => ({
      ...revision,
      current: revision.number === current.number,
    }));
  },
});

export const rollBackApp = defineOperation({
  summary: 'Serve an earlier revision of a deployed app.',
  access: 'admin',
  input: APP_INPUT.extend({
    revision: z.int().min(1).optional().describe('The one that the current revision replaced, when left out.'),
  }),
  output: APP_SUMMARY,
  async handler({ app_id, revision }, context) {
    await rollBack(await getDeployment(app_id, context), revision, context);
    return summarizeApp(await context.getApp(app_id), context);
  },
});

async function getDeployment(appId: string, context: OperationContext): Promise<Deployment> {
  const { id } = (await context.getApp(appId)).installed.app;
  const deployment = await findDeployment({ organization: context.caller.organization, id }, context);
  if (deployment !== undefined) return deployment;
  throw new BridgeError(
    'INVALID_REQUEST',
    `"${id}" was installed by the operator, not deployed, so it has no revisions.`,
  );
}

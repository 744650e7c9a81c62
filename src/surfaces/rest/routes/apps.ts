import * as z from 'zod';
import { describeApp, listApps, listProblems } from '../../../operations/apps/list.js';
import { readStderr, restartApp } from '../../../operations/apps/processes.js';
import { removeApp } from '../../../operations/apps/remove.js';
import { listShippedApps, SHIPPED_APP } from '../../../operations/apps/shipped.js';
import type { DeployOutcome } from '../../../operations/deployments/deploy.js';
import { DEPLOY_PREVIEW, DEPLOYED_APP, deployApp, deployFile } from '../../../operations/deployments/deploy.js';
import { listRevisions, REVISION, rollBackApp } from '../../../operations/deployments/history.js';
import { type Endpoint, endpoint } from '../endpoint.js';
import { listOf, PROFILE_VIEW, snakeCasedView, view } from '../views.js';

const DEPLOY_OUTCOME_VIEW = view(
  z.union([DEPLOYED_APP, DEPLOY_PREVIEW.extend({ app: PROFILE_VIEW.schema })]),
  (outcome: DeployOutcome) => ('app' in outcome ? { ...outcome, app: PROFILE_VIEW.present(outcome.app) } : outcome),
);
const FORM_FLAG = z.stringbool().default(false);

export const APP_ROUTES: Endpoint[] = [
  endpoint('GET /api/apps', 'list_apps', listApps),
  endpoint('GET /api/apps/{app_id}', 'get_app', describeApp),
  endpoint('DELETE /api/apps/{app_id}', 'undeploy_app', removeApp),
  endpoint('GET /api/problems', 'list_problems', listProblems),
  endpoint('GET /api/apps/{app_id}/stderr', 'get_stderr', readStderr),
  endpoint('POST /api/apps/{app_id}/restart', 'restart_app', restartApp),

  endpoint('POST /api/apps/deploy', 'deploy_app', deployApp, { presenter: DEPLOY_OUTCOME_VIEW }),
  endpoint('POST /api/apps/deploy/upload', 'upload_app', deployFile, {
    isForm: true,
    override: { force: FORM_FLAG, dry_run: FORM_FLAG, consent: FORM_FLAG },
    presenter: DEPLOY_OUTCOME_VIEW,
  }),
  endpoint('GET /api/apps/{app_id}/revisions', 'list_revisions', listRevisions, {
    presenter: listOf(snakeCasedView(REVISION)),
  }),
  endpoint('POST /api/apps/{app_id}/rollback', 'roll_back_app', rollBackApp),
  endpoint('GET /api/shipped-apps', 'list_shipped_apps', listShippedApps, {
    presenter: listOf(snakeCasedView(SHIPPED_APP)),
  }),
];

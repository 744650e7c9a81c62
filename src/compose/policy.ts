import type { ShowPage } from '../model/ports/pages.js';
import type { OperationRunner } from '../operations/operation.js';
import { createPolicy, type PolicyService } from '../policy/index.js';
import type { PolicyServices } from '../policy/services.js';
import type { LocalPages } from '../surfaces/pages/local/pages.js';
import { hasBrowser } from '../system/browser.js';
import { lazy } from '../system/lazy.js';

interface PolicyParts extends Omit<PolicyServices, 'showPage'> {
  env: NodeJS.ProcessEnv;
  operations: OperationRunner;
}

/** Policy, with the pages that it shows in the browser. They load, and listen, only once they are needed. */
export function composePolicy({ operations, ...services }: PolicyParts): PolicyService {
  const { store, env, log } = services;
  const pages = lazy<LocalPages>(async () =>
    (await import('../surfaces/pages/local/pages.js')).startLocalPages({ operations, store, env, log }),
  );
  const showPage: ShowPage = async (interaction) => (await pages.get()).show(interaction);
  const policy = createPolicy({ ...services, showPage: hasBrowser(env) ? showPage : undefined });
  return {
    ...policy,
    close: async () => {
      await policy.close();
      await (await pages.ifCreated())?.close();
    },
  };
}

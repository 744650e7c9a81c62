import type { ShowPage } from '../model/ports/pages.js';
import { createPolicy, type PolicyService } from '../policy/index.js';
import type { PolicyServices } from '../policy/services.js';
import type { Pages } from '../surfaces/pages/local/pages.js';
import { hasBrowser } from '../system/browser.js';
import { lazy } from '../system/lazy.js';

interface PolicyParts extends Omit<PolicyServices, 'showPage'> {
  env: NodeJS.ProcessEnv;
}

/** Policy, with the pages that it shows in the browser. They load, and listen, only once they are needed. */
export function composePolicy(services: PolicyParts): PolicyService {
  const pages = lazy<Pages>(async () =>
    (await import('../surfaces/pages/local/pages.js')).startPages({ ...services, policy }),
  );
  const showPage: ShowPage = async (interaction) => (await pages.get()).show(interaction);
  const policy = createPolicy({ ...services, showPage: hasBrowser(services.env) ? showPage : undefined });
  return {
    ...policy,
    close: async () => {
      await policy.close();
      await (await pages.ifCreated())?.close();
    },
  };
}

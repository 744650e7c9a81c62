import { createPolicy, type PolicyService } from '../policy/index.js';
import type { PolicyServices } from '../policy/services.js';

interface ConsentServices extends Omit<PolicyServices, 'showPage'> {
  env: NodeJS.ProcessEnv;
  home: string;
}

export function composePolicy(services: ConsentServices): PolicyService {
  return createPolicy({ ...services, showPage: async () => undefined });
}

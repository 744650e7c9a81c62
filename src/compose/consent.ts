import { createPolicy, type PolicyService } from '../policy/index.js';
import type { PolicyServices } from '../policy/services.js';

interface ConsentServices extends PolicyServices {
  env: NodeJS.ProcessEnv;
  home: string;
}

export function composePolicy(services: ConsentServices): PolicyService {
  return createPolicy(services);
}

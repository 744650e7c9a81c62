import { BridgeError } from '../model/errors.js';
import type { Policy } from '../model/policy.js';
import { denialOf, judge } from './rules.js';
import type { PolicyServices } from './services.js';

export type PolicyService = Policy;

export function createPolicy({ config }: PolicyServices): PolicyService {
  return {
    isDenied: (...tool) => denialOf(config().policy, ...tool) !== undefined,
    admit: async (attempt) => {
      const ruling = judge(config().policy, attempt);
      if (attempt.ask.saidYes) return { approved: true };
      if (!ruling.needsConsent && ruling.approval === undefined) return { approved: ruling.isNamed };
      const name = `${attempt.installed.app.id}:${attempt.tool.name}`;
      const code = ruling.needsConsent ? 'CONSENT_REQUIRED' : 'APPROVAL_REQUIRED';
      throw new BridgeError(code, `No rule allows ${name}. Ask the user to allow it with --allow ${name}.`);
    },
    confirm: async ({ ask }, { beforeExecution }) => beforeExecution && ask.saidYes === true,
    close: async () => {},
  };
}

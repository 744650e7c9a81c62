import type { Variable } from '../model/auth.js';
import { isObject, own } from '../model/json.js';
import type { CredentialResolver } from './resolver.js';

const SECRET_NAME = /KEY|TOKEN|SECRET|PASS|CREDENTIAL|AUTH|COOKIE|SESSION/i;
const PUBLIC_NAME =
  /(^|_)(HOME|PATH|DIR|PWD|USER|USERNAME|TZ|LANG|LOCALE|HOST|PORT|REGION|BASE_URL|REPO|ORG|OWNER|BRANCH|PROJECT|MODEL)$/i;

/** The required variables that the target uses and that have no value. */
export function missingVariables({ target, variables }: CredentialResolver): Variable[] {
  const declared = target.installed.app.variables ?? [];
  const unset = declared.filter(({ name, required }) => required && own(variables, name) === undefined);
  const consumer = target.server ?? target.tool?.binding;
  return consumer === undefined ? unset : unset.filter(({ name }) => usesVariable(consumer, name));
}

/** The variable values to redact. Redacting a time zone or a folder name would only damage results. */
export function secretValues({ target, variables }: CredentialResolver): string[] {
  return (target.installed.app.variables ?? []).flatMap((variable) => {
    const value = own(variables, variable.name);
    return value !== undefined && value !== variable.default && isSecret(variable) ? [value] : [];
  });
}

export function isSecret(variable: Variable): boolean {
  return SECRET_NAME.test(variable.name) || (variable.default === undefined && !PUBLIC_NAME.test(variable.name));
}

function usesVariable(node: unknown, name: string): boolean {
  if (Array.isArray(node)) return node.some((item) => usesVariable(item, name));
  if (!isObject(node) || 'literal' in node) return false;
  return node.variable === name || usesVariable(Object.values(node), name);
}

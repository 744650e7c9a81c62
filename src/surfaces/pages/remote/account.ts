import type { Caller } from '../../../model/caller.js';
import { toBridgeError } from '../../../model/errors.js';
import { listCredentials, signOut } from '../../../operations/connections.js';
import { listConsents, revokeConsent } from '../../../operations/consent.js';
import type { OperationRunner } from '../../../operations/operation.js';
import { listRequests } from '../../../operations/requests.js';
import { asUser } from '../run-options.js';
import type { Account } from '../views/account.js';

/** The user's pending requests, consent and credentials. A user without an API key can revoke them only here. */
export async function loadAccount(operations: OperationRunner, caller: Caller): Promise<Account> {
  const [requests, consents, credentials] = await Promise.all([
    operations.run(listRequests, {}, asUser(caller)),
    operations.run(listConsents, {}, asUser(caller)),
    operations.run(listCredentials, {}, asUser(caller)),
  ]);
  const appsOf = (items: { app: string }[]): string[] => [...new Set(items.map(({ app }) => app))].sort();
  return { owner: caller, requests, allowed: appsOf(consents), connected: appsOf(credentials) };
}

export async function submitAccountForm(operations: OperationRunner, caller: Caller, body: string): Promise<void> {
  const { revoke, disconnect } = Object.fromEntries(new URLSearchParams(body));
  if (revoke !== undefined)
    await operations.run(revokeConsent, { app_id: revoke }, asUser(caller)).catch(ignoreUnknownApp);
  if (disconnect !== undefined)
    await operations.run(signOut, { app_id: disconnect, all: true }, asUser(caller)).catch(ignoreUnknownApp);
}

/** A stale page may list an app that has since been removed, which leaves nothing to take back. */
function ignoreUnknownApp(error: unknown): void {
  if (toBridgeError(error).code !== 'UNKNOWN_APP') throw error;
}

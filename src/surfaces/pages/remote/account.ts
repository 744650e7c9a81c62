import { covers } from '../../../identity/identity.js';
import type { Caller } from '../../../model/caller.js';
import type { Runtime } from '../../../operations/runtime.js';
import type { Account } from '../views/account.js';

/** What waits for the user, and what they have given. For someone without a key, this is the way to take it back. */
export async function accountOf({ policy, credentials }: Runtime, caller: Caller): Promise<Account> {
  const [requests, consents, stored] = await Promise.all([
    policy.pendingRequests(caller),
    policy.consents(caller),
    credentials.list(caller),
  ]);
  const appsOf = (items: { app: string }[]): string[] =>
    [...new Set(items.map(({ app }) => app))].filter((app) => covers(caller, app)).sort();
  return {
    owner: caller,
    requests: requests.filter(({ app }) => covers(caller, app.id)),
    allowed: appsOf(consents),
    connected: appsOf(stored),
  };
}

export async function changeAccount({ policy, credentials }: Runtime, caller: Caller, body: string): Promise<void> {
  const { revoke, disconnect } = Object.fromEntries(new URLSearchParams(body));
  if (revoke !== undefined && covers(caller, revoke)) await policy.revoke(caller, revoke);
  if (disconnect !== undefined && covers(caller, disconnect)) await credentials.deleteConnection(caller, disconnect);
}

import { isLocalOwner, LOCAL_OWNER, type Owner } from '../model/caller.js';
import { messageOf } from '../model/errors.js';
import type { RecordKind, Records, Store } from '../model/ports/store.js';
import { removeCacheFiles } from '../sources/remove-cache-files.js';
import type { OperationServices } from './services.js';

/** By app, whoever may have something stored for it. The store cannot list owners, and the clean-up needs them. */
const USERS: RecordKind<Owner[]> = { name: 'app-users', version: 1 };

/** The context's app lookup calls this, so no operation has to. */
export async function recordAppUser(store: Store, { organization, user }: Owner, appId: string): Promise<void> {
  const owner = { organization, user };
  if (isLocalOwner(owner)) return;
  const isOwner = (known: Owner): boolean => known.organization === organization && known.user === user;
  // A read takes no lock, and the user is nearly always known.
  if ((await usersIn(store).get(appId))?.some(isOwner)) return;
  await usersIn(store).update(appId, (users = []) => (users.some(isOwner) ? users : [...users, owner]));
}

/** A tool call is no operation, but all that it can store for a user begins with a request. Returns the way to stop. */
export function recordOwnersOfRequests({ policy, store, log }: OperationServices): () => void {
  return policy.onRequest(({ app, status }, owner) => {
    if (status === 'pending') recordAppUser(store, owner, app.id).catch((error: unknown) => log.warn(messageOf(error)));
  });
}

/**
 * Once an app is gone: cancels its requests and tasks, and deletes its consent, credentials and cache files. That is for
 * `only` one organisation, or else for all that have no app of their own under the id. `directory` is where the app was
 * installed. Resolves to notes for the user.
 */
export async function cleanUpAfterApp(
  appId: string,
  { only, directory }: { only?: string; directory?: string },
  services: OperationServices,
): Promise<string[]> {
  const { store, catalog, policy, credentials, gateway } = services;
  const notes = await removeCacheFiles({ id: appId, organization: only, directory }, services).then(
    () => [],
    (error: unknown) => {
      services.log.warn(messageOf(error));
      return ['Not all of its cache files could be deleted. It is safe to delete the folder "cache" in the home.'];
    },
  );
  const isAffected = (owner: Owner): boolean =>
    only === undefined
      ? catalog.findApp(appId, { ...owner, client: '' })?.installed.channel !== 'deployed'
      : owner.organization === only;
  const owners = [LOCAL_OWNER, ...((await usersIn(store).get(appId)) ?? [])].filter(isAffected);
  const organizations = only === undefined ? new Set(owners.map(({ organization }) => organization)) : [only];
  for (const organization of organizations) await gateway.tasks.cancelApp(organization, appId);
  let hadCredentials = false;
  for (const owner of owners) {
    await policy.revoke(owner, appId);
    hadCredentials = (await credentials.deleteConnection(owner, appId)) || hadCredentials;
  }
  await usersIn(store).update(appId, (users) => {
    const remaining = users?.filter((owner) => !isAffected(owner));
    return remaining?.length ? remaining : undefined;
  });
  return hadCredentials ? [...notes, 'Its stored credentials were deleted.'] : notes;
}

function usersIn(store: Store): Records<Owner[]> {
  return store.records(USERS, { organization: '*', user: '*' });
}

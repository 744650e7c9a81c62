import { LOCAL_OWNER } from '../../model/caller.js';
import { BridgeError, messageOf } from '../../model/errors.js';
import { DescriptorStore } from '../../sources/deployed/descriptor-store.js';
import {
  addressOf,
  DEPLOYS,
  type Deployment,
  type DeploymentName,
  deploymentsIn,
  type Revision,
} from '../../sources/deployed/records.js';
import { cleanUpAfterApp } from '../app-users.js';
import type { OperationServices } from '../services.js';

interface NewRevision {
  revision: Omit<Revision, 'number' | 'deployedAt'>;
  bytes: Buffer;
  force: boolean;
}

const KEPT_REVISIONS = 10;
/** Every replica holds every organisation's apps in memory. */
const MAX_APPS = 200;

export function addRevision(
  name: DeploymentName,
  { revision, bytes, force }: NewRevision,
  services: OperationServices,
): Promise<void> {
  return change(name, services, async (before) => {
    if (before !== undefined && !force) {
      throw new BridgeError('INVALID_REQUEST', `"${name.id}" is deployed already. Send "force": true to replace it.`);
    }
    if (before === undefined) await assertRoom(name, services);
    const earlier = before?.revisions ?? [];
    const number = (earlier.at(-1)?.number ?? 0) + 1;
    const current = { ...revision, number, replaced: before?.current.number, deployedAt: new Date().toISOString() };
    await new DescriptorStore(services.store, name).put(current, bytes);
    // The revision that is being replaced is kept however old it is, so that a rollback finds it.
    const kept = earlier.filter(
      (one, index) => index > earlier.length - KEPT_REVISIONS || one.number === current.replaced,
    );
    return { ...name, current, revisions: [...kept, current] };
  });
}

/** With no number, goes back to the revision that the current one replaced. */
export function rollBack(name: DeploymentName, number: number | undefined, services: OperationServices): Promise<void> {
  return change(name, services, async (before) => {
    if (before === undefined) throw notDeployed(name);
    const wanted = number ?? before.current.replaced;
    const current = before.revisions.find((revision) => revision.number === wanted);
    if (current !== undefined) return { ...before, current };
    const kept = before.revisions.map((revision) => revision.number).join(', ');
    const lack = number === undefined ? 'no earlier revision' : `no revision ${number}`;
    throw new BridgeError('NOT_FOUND', `"${name.id}" has ${lack} to go back to. The revisions that are kept: ${kept}.`);
  });
}

/** Takes an app away from one organisation, with all that its users had for it. Resolves to notes for the admin. */
export async function undeploy(name: DeploymentName, services: OperationServices): Promise<string[]> {
  await change(name, services, async (before) => {
    if (before === undefined) throw notDeployed(name);
    return undefined;
  });
  return cleanUpAfterApp(name.id, { only: name.organization }, services);
}

export function findDeployment(name: DeploymentName, { store }: OperationServices): Promise<Deployment | undefined> {
  return deploymentsIn(store).get(addressOf(name));
}

/** A descriptor is stored before a deployment names it, and deleted only after none does. */
async function change(
  name: DeploymentName,
  services: OperationServices,
  next: (before: Deployment | undefined) => Promise<Deployment | undefined>,
): Promise<void> {
  const { store, catalog, web, log } = services;
  const address = addressOf(name);
  await store.withLock(addressOf({ ...name, id: '' }), async () => {
    const before = await findDeployment(name, services);
    const after = await next(before);
    await (after === undefined ? deploymentsIn(store).delete(address) : deploymentsIn(store).put(address, after));
    for (const revision of before?.revisions ?? []) {
      const isUsed = after?.revisions.some(({ digest }) => digest === revision.digest);
      if (!isUsed) await new DescriptorStore(store, name).delete(revision);
    }
  });
  store.publish(DEPLOYS, null);
  // A stdio server, which serves only the local organisation, subscribes to no topic but watches this folder.
  if (name.organization === LOCAL_OWNER.organization)
    await web.folder.touch().catch((error: unknown) => log.debug(messageOf(error)));
  await catalog.reload();
}

async function assertRoom({ organization }: DeploymentName, { store }: OperationServices): Promise<void> {
  if (organization === LOCAL_OWNER.organization) return;
  const own = (await deploymentsIn(store).list()).filter(({ value }) => value.organization === organization);
  if (own.length >= MAX_APPS)
    throw new BridgeError('LIMIT_EXCEEDED', `An organisation may deploy ${MAX_APPS} apps. Undeploy one first.`);
}

function notDeployed({ id }: DeploymentName): BridgeError {
  return new BridgeError('UNKNOWN_APP', `"${id}" is not deployed. GET /api/apps lists the apps.`);
}

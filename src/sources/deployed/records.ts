import type { Owner } from '../../model/caller.js';
import type { RecordKind, Records, Store, Topic } from '../../model/ports/store.js';

/** One descriptor, as it was deployed. */
export interface Revision {
  number: number;
  /** The number of the revision that this one replaced. */
  replaced?: number;
  /** The hash of the descriptor's bytes. */
  digest: string;
  fileName: string;
  /** The URL that it was fetched from, after redirects. */
  url?: string;
  /** The operator fetched it from a loopback or private address. */
  isPrivate?: boolean;
  /** Set by the operator. */
  baseUrl?: string;
  version?: string;
  /** ISO 8601. */
  deployedAt: string;
  deployedBy: string;
}

export interface DeploymentName {
  organization: string;
  id: string;
}

export interface Deployment extends DeploymentName {
  /** The revision that is served. */
  current: Revision;
  /** Oldest first, including the current revision. */
  revisions: Revision[];
}

/** Signals that the deployments changed. The message has no payload. */
export const DEPLOYS: Topic<null> = { name: 'deploys' };

const DEPLOYMENTS: RecordKind<Deployment> = { name: 'deployments', version: 1 };
/** The records of all organisations are stored under one owner, so that a single query lists them. */
export const SHARED_OWNER: Owner = { organization: '*', user: '*' };

export function deploymentsIn(store: Store): Records<Deployment> {
  return store.records(DEPLOYMENTS, SHARED_OWNER);
}

/** A deployment's key in the store, which is also its app's `source` in the catalog. */
export function addressOf({ organization, id }: DeploymentName): string {
  return `deployed:${encodeURIComponent(organization)}/${id}`;
}

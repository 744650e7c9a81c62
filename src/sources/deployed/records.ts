import type { Owner } from '../../model/caller.js';
import type { RecordKind, Records, Store, Topic } from '../../model/ports/store.js';

/** One descriptor, as it was deployed. */
export interface Revision {
  number: number;
  /** The number of the one that was served until then. */
  replaced?: number;
  /** Of the descriptor's bytes. */
  digest: string;
  fileName: string;
  /** Where it was fetched, after redirects. */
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
  /** The one that is served. */
  current: Revision;
  /** Oldest first, the current one among them. */
  revisions: Revision[];
}

/** Says only that something changed. */
export const DEPLOYS: Topic<null> = { name: 'deploys' };

const DEPLOYMENTS: RecordKind<Deployment> = { name: 'deployments', version: 1 };
/** In base64, and apart from the deployments, so that listing those stays cheap. */
const DESCRIPTORS: RecordKind<string> = { name: 'deployed-descriptors', version: 1 };
/** Those of all organisations lie together, so that one look-up finds them. */
const SHARED_OWNER: Owner = { organization: '*', user: '*' };

export function deploymentsIn(store: Store): Records<Deployment> {
  return store.records(DEPLOYMENTS, SHARED_OWNER);
}

export function descriptorsIn(store: Store): Records<string> {
  return store.records(DESCRIPTORS, SHARED_OWNER);
}

/** Its key in the store, and its `source` in the catalog. */
export function addressOf({ organization, id }: DeploymentName): string {
  return `deployed:${encodeURIComponent(organization)}/${id}`;
}

export function descriptorKey(name: DeploymentName, { digest }: Revision): string {
  return `${addressOf(name)}#${digest}`;
}

/** Whose stored state it is. */
export interface Owner {
  organization: string;
  user: string;
}

export interface Caller extends Owner {
  /** The name that the client gave itself. It keys consent, but proves nothing. */
  client: string;
  /** Not the person at this machine: host executors and host files are off unless the operator enabled them. */
  remote?: boolean;
  /** A remote caller that proved to be a person. No other remote client is asked for consent or approval. */
  mayApprove?: boolean;
  /** The only apps that this caller may use. */
  apps?: string[];
}

/** The person at this machine. */
export const LOCAL_OWNER: Owner = { organization: 'local', user: 'local' };

export function localCaller(client: string): Caller {
  return { ...LOCAL_OWNER, client };
}

export function isLocalOwner(owner: Owner): boolean {
  return owner.organization === LOCAL_OWNER.organization && owner.user === LOCAL_OWNER.user;
}

/**
 * Each may do all that the one before it may. An `agent` lists and calls tools. A `user` also has their own approvals,
 * secrets, connections, consent and log. An `admin` also deploys, sets quotas and reads the organisation's log.
 */
export const ROLES = ['agent', 'user', 'admin'] as const;

export type Role = (typeof ROLES)[number];

/** Whom a key or a token of the operator's issuer stands for. Never the local owner. */
export interface Member extends Owner, Pick<Caller, 'apps'> {
  role: Role;
}

export const DEFAULT_ORGANIZATION = 'default';

/** Why a member cannot go by these names, if so. */
export function faultOfNames({ organization, user }: Owner): string | undefined {
  if (organization.toLowerCase() === LOCAL_OWNER.organization)
    return `The organisation "${LOCAL_OWNER.organization}" is reserved for the person at the gateway's machine.`;
  return [organization, user].every((name) => /^[^\p{Cc}\p{Cs}]{1,200}$/u.test(name) && name === name.trim())
    ? undefined
    : 'The name of a user or organisation has 1 to 200 characters, no control character and no space at its ends.';
}

import { type Config, discoversApps } from '../../model/config.js';
import { CHANNELS, type Channel } from '../../model/installed-app.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import { isWebUrl } from '../../system/paths.js';
import type { DescriptorCopy, WebFolder } from './folder.js';
import { descriptorUrl, displayUrl } from './read-copy.js';
import type { FetchRecord } from './records.js';

/** A pending download. `isMissing` is true when there is nothing to serve without it, and false for a refresh. */
export type FetchTask = { url: string; isMissing: boolean } & (
  | { kind: 'named'; id?: string }
  | { kind: 'registry' }
  | { kind: 'copy'; copy: DescriptorCopy; mayBePrivate: boolean }
);

export interface WebPlan {
  served: Map<DescriptorCopy, Channel>;
  tasks: FetchTask[];
  problems: Problem[];
}

/**
 * Compares the config with the contents of `web/`, to decide which copies to serve and what to download. It reads only
 * metadata records, never a descriptor.
 */
export function planWebApps(config: Config, folder: WebFolder): WebPlan {
  const plan: WebPlan = { served: new Map(), tasks: [], problems: [] };
  const named = config.named.filter(({ source }) => isWebUrl(source));
  const registries = discoversApps(config) ? [...new Set(config.registries)] : [];
  const copies = named.length > 0 || discoversApps(config) ? folder.copies(plan.problems) : [];
  const byUrl = new Map(copies.flatMap((copy) => (copy.record.isRenamed ? [] : [[copy.record.url, copy] as const])));
  for (const { source, id, channel } of named) {
    const url = descriptorUrl(source);
    const matches = ({ record }: DescriptorCopy): boolean => record.url === url && record.id === id;
    const copy = id === undefined ? byUrl.get(url) : copies.find(matches);
    if (copy === undefined) plan.tasks.push({ kind: 'named', url, id, isMissing: true });
    else addCopy(plan, copy, channel, true);
  }
  for (const copy of discoversApps(config) ? copies : []) {
    const { kept, url } = copy.record;
    if (kept !== undefined)
      addCopy(plan, copy, kept, kept === 'added' || config.trustedOrigins.includes(new URL(url).origin));
  }
  for (const url of registries) {
    try {
      planRegistry(plan, url, folder, byUrl);
    } catch (error) {
      plan.problems.push(problemFrom(displayUrl(url), error));
    }
  }
  return plan;
}

function planRegistry(plan: WebPlan, url: string, folder: WebFolder, byUrl: Map<string, DescriptorCopy>): void {
  const record = folder.registry(url);
  let isMissing = record === undefined;
  for (const entry of record?.entries ?? []) {
    const copy = byUrl.get(entry.url ?? '');
    if (entry.fault !== undefined) plan.problems.push(problemFrom(displayUrl(entry.url ?? url), entry.fault));
    if (copy !== undefined) addCopy(plan, copy, 'registry', record?.isPrivate === true);
    isMissing ||= copy === undefined && entry.fault === undefined;
  }
  if (record !== undefined) warnOfFailedRefresh(plan, record);
  if (isMissing || (record?.expiresAt ?? 0) <= Date.now()) plan.tasks.push({ kind: 'registry', url, isMissing });
}

/** A copy that several channels ask for is served once, under the channel with the highest precedence. */
function addCopy(plan: WebPlan, copy: DescriptorCopy, channel: Channel, mayBePrivate: boolean): void {
  const earlier = plan.served.get(copy);
  if (earlier === undefined || CHANNELS.indexOf(channel) < CHANNELS.indexOf(earlier)) plan.served.set(copy, channel);
  if (earlier !== undefined) return;
  const { url, expiresAt } = copy.record;
  const isInline = url.includes('#');
  warnOfFailedRefresh(plan, copy.record);
  if (expiresAt <= Date.now() && !isInline)
    plan.tasks.push({ kind: 'copy', url, copy, mayBePrivate, isMissing: false });
}

function warnOfFailedRefresh({ problems }: WebPlan, { url, fault }: FetchRecord): void {
  if (fault === undefined) return;
  problems.push({
    source: displayUrl(url),
    severity: 'warning',
    message: `${fault} The copy fetched earlier is still served.`,
  });
}

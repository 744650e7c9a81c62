import { type Config, discoversApps } from '../../model/config.js';
import { CHANNELS, type Channel } from '../../model/installed-app.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import { isWebUrl } from '../../system/paths.js';
import type { Copy, WebFolder } from './folder.js';
import { descriptorUrl, shownUrl } from './read-copy.js';
import type { Fetched } from './records.js';

/** Something to fetch. `isMissing` when nothing can be served without it, else it has merely expired. */
export type Chore = { url: string; isMissing: boolean } & (
  | { kind: 'named'; id?: string }
  | { kind: 'registry' }
  | { kind: 'copy'; copy: Copy; mayBePrivate: boolean }
);

export interface Survey {
  served: Map<Copy, Channel>;
  chores: Chore[];
  problems: Problem[];
}

/** Compares what the config asks for with what `web/` holds. Reads records only, and no descriptor. */
export function survey(config: Config, folder: WebFolder): Survey {
  const found: Survey = { served: new Map(), chores: [], problems: [] };
  const named = config.named.filter(({ source }) => isWebUrl(source));
  const registries = discoversApps(config) ? [...new Set(config.registries)] : [];
  const copies = named.length > 0 || discoversApps(config) ? folder.copies(found.problems) : [];
  const byUrl = new Map(copies.flatMap((copy) => (copy.record.isRenamed ? [] : [[copy.record.url, copy] as const])));
  for (const { source, id, channel } of named) {
    const url = descriptorUrl(source);
    const wanted = ({ record }: Copy): boolean => record.url === url && record.id === id;
    const copy = id === undefined ? byUrl.get(url) : copies.find(wanted);
    if (copy === undefined) found.chores.push({ kind: 'named', url, id, isMissing: true });
    else serve(found, copy, channel, true);
  }
  for (const copy of discoversApps(config) ? copies : []) {
    const { kept, url } = copy.record;
    if (kept !== undefined)
      serve(found, copy, kept, kept === 'added' || config.trustedOrigins.includes(new URL(url).origin));
  }
  for (const url of registries) {
    try {
      surveyRegistry(found, url, folder, byUrl);
    } catch (error) {
      found.problems.push(problemFrom(shownUrl(url), error));
    }
  }
  return found;
}

function surveyRegistry(found: Survey, url: string, folder: WebFolder, byUrl: Map<string, Copy>): void {
  const record = folder.registry(url);
  let isMissing = record === undefined;
  for (const entry of record?.entries ?? []) {
    const copy = byUrl.get(entry.url ?? '');
    if (entry.fault !== undefined) found.problems.push(problemFrom(shownUrl(entry.url ?? url), entry.fault));
    if (copy !== undefined) serve(found, copy, 'registry', record?.isPrivate === true);
    isMissing ||= copy === undefined && entry.fault === undefined;
  }
  if (record !== undefined) warnOfFault(found, record);
  if (isMissing || (record?.expiresAt ?? 0) <= Date.now()) found.chores.push({ kind: 'registry', url, isMissing });
}

/** A copy that is wanted in several ways is served once, by the way that ranks first. */
function serve(found: Survey, copy: Copy, channel: Channel, mayBePrivate: boolean): void {
  const earlier = found.served.get(copy);
  if (earlier === undefined || CHANNELS.indexOf(channel) < CHANNELS.indexOf(earlier)) found.served.set(copy, channel);
  if (earlier !== undefined) return;
  const { url, expiresAt } = copy.record;
  const isInline = url.includes('#');
  warnOfFault(found, copy.record);
  if (expiresAt <= Date.now() && !isInline)
    found.chores.push({ kind: 'copy', url, copy, mayBePrivate, isMissing: false });
}

function warnOfFault({ problems }: Survey, { url, fault }: Fetched): void {
  if (fault === undefined) return;
  problems.push({
    source: shownUrl(url),
    severity: 'warning',
    message: `${fault} The copy fetched earlier is still served.`,
  });
}

import { LOCAL_OWNER } from '../model/caller.js';
import type { Config } from '../model/config.js';
import { messageOf } from '../model/errors.js';
import type { InstalledApp, ScanResult, Source } from '../model/installed-app.js';
import { own } from '../model/json.js';
import type { Logger } from '../model/ports/logger.js';
import type { RecordKind, Store } from '../model/ports/store.js';
import type { Problem } from '../model/problem.js';
import { matchesWildcard } from '../system/text/wildcard.js';

interface ReservationServices {
  config(): Config;
  store: Store;
  log: Logger;
}

const RESERVED: RecordKind<string[]> = { name: 'reserved-ids', version: 1 };
const RECORD = 'local-apps';

/**
 * Settings and allow rules stay in the config after their local app is removed. While they do, the app's id is refused
 * to registry and discovered apps, which would otherwise receive its keys and run without consent.
 */
export function withReservedIds(source: Source, services: ReservationServices): Source {
  let reserved: string[] = [];
  return {
    ...source,
    async scan(): Promise<ScanResult> {
      const { apps, problems } = await source.scan();
      const config = services.config();
      reserved = await reservedIds(apps, config, services.store).catch((error: unknown) => {
        services.log.debug(`The ids of local apps could not be noted: ${messageOf(error)}`);
        return reserved;
      });
      const refused = apps.filter(
        (installed) =>
          hasRemotelyChosenId(installed) &&
          reserved.includes(installed.app.id) &&
          isConfigured(installed.app.id, config),
      );
      return {
        apps: apps.filter((installed) => !refused.includes(installed)),
        problems: [...problems, ...refused.map(reservedIdProblem)],
      };
    },
  };
}

async function reservedIds(apps: InstalledApp[], config: Config, store: Store): Promise<string[]> {
  const records = store.records(RESERVED, LOCAL_OWNER);
  const stored = (await records.get(RECORD)) ?? [];
  // With `--app` or a broken config, only some apps or settings are visible, so the record is not updated.
  if (config.selection !== undefined || config.unusable !== undefined) return stored;
  const local = apps.flatMap(({ app, network, channel }) => (network || channel === 'built-in' ? [] : app.id));
  const updateIds = (ids: string[] = []): string[] =>
    [...new Set([...ids, ...local])].filter((id) => isConfigured(id, config));
  if (updateIds(stored).join(':') === stored.join(':')) return stored;
  return (await records.update(RECORD, updateIds)) ?? [];
}

function hasRemotelyChosenId({ channel }: InstalledApp): boolean {
  return channel === 'registry' || channel === 'discovered';
}

/**
 * Whether the config has settings or allow rules that may be meant for this app. A rule for all apps (`*`) does not
 * count. A rule without a colon matches published tool names, which may belong to any app, so it does count.
 */
function isConfigured(id: string, { apps, policy }: Config): boolean {
  const mayMatchApp = (rule: string): boolean => {
    const [app = '', tool] = rule.split(':');
    return app !== '*' && (tool === undefined || matchesWildcard(app, id));
  };
  return Object.keys(own(apps, id) ?? {}).length > 0 || policy.allow.some(mayMatchApp);
}

function reservedIdProblem({ app: { id }, source }: InstalledApp): Problem {
  const message = `The app "${id}" is not served: config.json holds settings or allow rules that were written for a local app of that id. Delete them, or if they are meant for this app too, add it by its URL.`;
  return { source, severity: 'warning', app: id, message };
}

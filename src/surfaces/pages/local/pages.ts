import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../../model/ports/logger.js';
import type { PendingInteraction, ShownPage, ShowPage } from '../../../model/ports/pages.js';
import type { Store } from '../../../model/ports/store.js';
import type { PolicyService } from '../../../policy/index.js';
import { openBrowser } from '../../../system/browser.js';
import { digestOf } from '../../../system/hash.js';
import { listenOnLoopback } from './listener.js';
import { Claims } from './tab-locks.js';
import type { Tab } from './tabs.js';

const FAREWELL_MS = 2000;
/** Another process shows the interaction, or it was done while this one waited for its turn. */
const IN_OTHER_HANDS: ShownPage = { refusal: () => undefined };

interface PageServices {
  policy: PolicyService;
  store: Store;
  env: NodeJS.ProcessEnv;
  log: Logger;
}

export interface Pages {
  show: ShowPage;
  close(): Promise<void>;
}

/** The pages in this machine's browser: one tab for an app, however many calls wait for it. */
export async function startPages({ policy, store, env, log }: PageServices): Promise<Pages> {
  const listener = await listenOnLoopback(policy);
  const claims = new Claims(store);
  const latest = new Map<string, { tab: Tab; isLaunched: boolean }>();
  let queue: Promise<unknown> = Promise.resolve();

  async function show(interaction: PendingInteraction): Promise<ShownPage | undefined> {
    const { caller, app, requestId, signIn } = interaction;
    const place = digestOf([caller.organization, caller.user, app.id]);
    const need = await signIn?.need();
    const name = requestId ?? (need && digestOf([place, signIn?.connection, need]));
    if (name === undefined || !(await claims.take(name))) return IN_OTHER_HANDS;

    const earlier = latest.get(place);
    const isUsable =
      earlier !== undefined && listener.tabs.all().includes(earlier.tab) && (await earlier.tab.isInUse());
    const current = isUsable ? earlier : { tab: listener.tabs.create(app), isLaunched: false };
    const { tab } = current;
    latest.set(place, current);
    tab.visit.add(name, interaction, () => claims.release(name));
    tab.keepAlive();
    current.isLaunched ||= tab.wasOpened || (await openBrowser(tab.link, env));
    if (current.isLaunched) return tab.visit;
    await claims.release(name);
    log.warn(`No browser could be started (set BROWSER to name one). To answer, open ${tab.link}`);
    return undefined;
  }

  /** A one-shot command ends as soon as its call has, while the browser may still be on its way to the last page. */
  async function seeOff(tab: Tab): Promise<void> {
    const giveUpAt = Date.now() + FAREWELL_MS;
    const { name, kind } = await tab.visit.step();
    while (kind === 'end' && tab.wasOpened && tab.shownStep !== name && Date.now() < giveUpAt) await sleep(50);
  }

  return {
    // One at a time, or calls that arrive together would each find that there is no tab yet.
    show: (interaction) => {
      const shown = queue.then(() => show(interaction));
      queue = shown.catch(() => undefined);
      return shown;
    },
    close: async () => {
      await queue;
      const tabs = listener.tabs.all();
      await Promise.allSettled(tabs.map(seeOff));
      for (const tab of tabs) tab.end();
      listener.close();
    },
  };
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../../model/ports/logger.js';
import type { PendingInteraction, ShownPage, ShowPage } from '../../../model/ports/pages.js';
import type { Store } from '../../../model/ports/store.js';
import type { OperationRunner } from '../../../operations/operation.js';
import { openBrowser } from '../../../system/browser.js';
import { digestOf } from '../../../system/hash.js';
import { listenOnLoopback } from './listener.js';
import { TabLocks } from './tab-locks.js';
import type { Tab } from './tabs.js';

const FINAL_PAGE_WAIT_MS = 2000;
/** Another process shows the interaction, or it was completed while it waited in the queue. */
const HANDLED_ELSEWHERE: ShownPage = { refusal: () => undefined };

interface LocalPageServices {
  operations: OperationRunner;
  store: Store;
  env: NodeJS.ProcessEnv;
  log: Logger;
}

export interface LocalPages {
  show: ShowPage;
  close(): Promise<void>;
}

/** The pages in this machine's browser: one tab for an app, however many calls wait for it. */
export async function startLocalPages({ operations, store, env, log }: LocalPageServices): Promise<LocalPages> {
  const listener = await listenOnLoopback(operations);
  const locks = new TabLocks(store);
  const latest = new Map<string, { tab: Tab; isLaunched: boolean }>();
  let queue: Promise<unknown> = Promise.resolve();

  async function show(interaction: PendingInteraction): Promise<ShownPage | undefined> {
    const { caller, app, requestId, signIn } = interaction;
    const tabKey = digestOf([caller.organization, caller.user, app.id]);
    const need = await signIn?.need();
    const key = requestId ?? (need && digestOf([tabKey, signIn?.connection, need]));
    if (key === undefined || !(await locks.acquire(key))) return HANDLED_ELSEWHERE;

    const earlier = latest.get(tabKey);
    const isUsable =
      earlier !== undefined && listener.tabs.all().includes(earlier.tab) && (await earlier.tab.isInUse());
    const current = isUsable ? earlier : { tab: listener.tabs.create(app), isLaunched: false };
    const { tab } = current;
    latest.set(tabKey, current);
    tab.flow.add(key, interaction, () => locks.release(key));
    tab.keepAlive();
    current.isLaunched ||= tab.wasOpened || (await openBrowser(tab.launchUrl, env));
    if (current.isLaunched) return tab.flow;
    await locks.release(key);
    log.warn(`No browser could be started (set BROWSER to name one). To answer, open ${tab.launchUrl}`);
    return undefined;
  }

  /** A one-shot command exits as soon as its call ends, when the browser may not have loaded the final page yet. */
  async function waitForFinalPage(tab: Tab): Promise<void> {
    const giveUpAt = Date.now() + FINAL_PAGE_WAIT_MS;
    const { name, kind } = await tab.flow.step();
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
      await Promise.allSettled(tabs.map(waitForFinalPage));
      for (const tab of tabs) tab.end();
      listener.close();
    },
  };
}

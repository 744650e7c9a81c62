import type { IconName } from '../../surfaces/pages/theme/icons.js';
import type { Api } from './api/api.js';
import { Changes } from './api/changes.js';
import type { Me } from './api/types.js';
import { button } from './ui/controls.js';
import { type Child, fill, h, icon } from './ui/dom.js';
import { backLink, failure, heading, notice } from './ui/parts.js';
import { addressOf, type View, type ViewContext } from './view.js';
import { activityView } from './views/activity.js';
import { approvalsView } from './views/approvals.js';
import { appsView } from './views/apps.js';
import { canvasesView } from './views/canvases.js';
import { connectionsView } from './views/connections.js';
import { consentView } from './views/consent.js';
import { contextView } from './views/context.js';
import { toolsView } from './views/tools.js';

interface NavItem {
  title: string;
  icon: IconName;
  view: View;
}

const HOME: NavItem = { title: 'Apps', icon: 'apps', view: appsView };
const NAV_ITEMS: NavItem[] = [
  HOME,
  { title: 'Tools', icon: 'search', view: toolsView },
  { title: 'Approvals', icon: 'inbox', view: approvalsView },
  { title: 'Connections', icon: 'key', view: connectionsView },
  { title: 'Consent', icon: 'shield', view: consentView },
  { title: 'Activity', icon: 'pulse', view: activityView },
  { title: 'Context', icon: 'gauge', view: contextView },
  { title: 'Canvases', icon: 'board', view: canvasesView },
];

/** The navigation, and beside it the view that the address names. */
export function showShell(api: Api, me: Me, signOut: () => void): void {
  const outage = h('div.slot.outage');
  const outlet = h('div.view');
  const main = h('main', { tabindex: -1 }, outage, outlet);
  const changes = new Changes(api, (isLive) =>
    fill(outage, !isLive && notice('warn', 'The gateway does not answer, so this may be out of date. Trying again.')),
  );
  const counter = approvalCounter(api, changes);
  const links = NAV_ITEMS.map((item) =>
    h(
      'a',
      { href: addressOf(item.title.toLowerCase()) },
      icon(item.icon),
      item.title,
      item.view === approvalsView && counter,
    ),
  );
  const who = h('span.muted.one-line', me.operator ? 'Local admin' : `${me.user} · ${me.organization}`);
  const account = h(
    'div.account',
    who,
    button('Sign out', () => signOut(), 'quiet'),
  );
  const skip = button('Skip to the content', () => main.focus(), 'skip');
  const rail = h('header.rail', h('div', skip, h('p.brand', icon('bridge'), 'aai-bridge'), h('nav', links), account));
  fill(document.body, h('div.shell', rail, main));

  let navigation = new AbortController();
  async function navigate(): Promise<void> {
    navigation.abort();
    navigation = new AbortController();
    const { signal } = navigation;
    const [, name, ...names] = location.hash.split('/');
    const item = NAV_ITEMS.find(({ title }) => title.toLowerCase() === name) ?? HOME;
    links.forEach((link, index) => {
      link.ariaCurrent = NAV_ITEMS[index] === item ? 'page' : null;
    });
    document.title = `${item.title} · aai-bridge`;
    fill(outlet, h('p.loading', 'Loading'));
    const content = await contentOf(item, { api, me, changes, signal }, names);
    if (signal.aborted) return;
    fill(outlet, content);
    scrollTo(0, 0);
    (outlet.querySelector<HTMLElement>('[data-focus]') ?? main).focus({ preventScroll: true });
  }
  addEventListener('hashchange', navigate);
  void navigate();
}

async function contentOf({ title, view }: NavItem, context: ViewContext, names: string[]): Promise<Child> {
  try {
    return await view(context, ...names.map(decodeURIComponent));
  } catch (error) {
    return [
      backLink(addressOf(title.toLowerCase()), title),
      heading('This page cannot be shown', undefined),
      failure(error),
    ];
  }
}

function approvalCounter(api: Api, changes: Changes): HTMLElement {
  const counter = h('span.tally.slot', { 'aria-live': 'polite' });
  const recount = async (): Promise<void> => {
    // If the requests cannot be read, the Approvals view shows the error.
    const pending = await api.approvals().catch(() => []);
    fill(counter, pending.length > 0 && String(pending.length));
  };
  changes.on(['approvals'], recount);
  void recount();
  return counter;
}

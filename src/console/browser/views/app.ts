import type { AppSummary } from '../api/types.js';
import { confirmButton } from '../ui/controls.js';
import { type Child, h } from '../ui/dom.js';
import { number } from '../ui/format.js';
import { backLink, facts, heading, notice, section } from '../ui/parts.js';
import { addressOf, region, type ViewContext } from '../view.js';
import { problemList, stateBadge } from './app-state.js';
import { appCredentials } from './credentials.js';
import { toolFinder } from './tool-list.js';

export async function appView(context: ViewContext, id: string): Promise<Child> {
  const { api } = context;
  const app = await api.app(id);
  const { problems } = app;
  const remove = async (): Promise<void> => {
    await api.remove(id);
    location.hash = addressOf('apps');
  };
  const consequence = 'Agents lose its tools at once, and its consent and stored credentials are deleted.';
  const about = region(context, [], () => api.app(id), aboutPanel);
  return [
    backLink(addressOf('apps'), 'Apps'),
    heading(
      app.name,
      h('span.clamped', app.description),
      app.removable && confirmButton('Remove', `Remove ${app.name}?`, consequence, remove),
    ),
    app.unavailable && notice('bad', app.unavailable),
    problems.length > 0 && section('Problems', problemList(problems)),
    h(
      'div.with-aside',
      h('div.view', section('About', about.element), appCredentials(context, app, about.reload)),
      section('Tools', toolFinder(context, id)),
    ),
  ];
}

function aboutPanel(app: AppSummary): Child {
  const { appId, version, format, totalTools, source } = app;
  return h(
    'div.panel.padded',
    facts({
      State: stateBadge(app),
      Id: h('code', appId),
      Version: version ?? undefined,
      Format: format,
      Tools: number(totalTools),
      Source: source && h('code', source),
    }),
  );
}

import type { Problem } from '../../../model/problem.js';
import type { AppSummary } from '../api/types.js';
import { button } from '../ui/controls.js';
import { type Child, h, icon } from '../ui/dom.js';
import { count } from '../ui/format.js';
import { emblem, empty, heading, section } from '../ui/parts.js';
import { addressOf, region, type ViewContext } from '../view.js';
import { openAddApp } from './add-app.js';
import { appView } from './app.js';
import { problemList, stateBadge } from './app-state.js';

export function appsView(context: ViewContext, id?: string): Child | Promise<Child> {
  if (id !== undefined) return appView(context, id);
  const { api, me } = context;
  const add = (): Child =>
    me.role === 'admin' && button([icon('plus'), 'Add an app'], () => openAddApp(context), 'primary');
  const load = (): Promise<[AppSummary[], Problem[]]> =>
    Promise.all([api.apps(), me.role === 'admin' ? api.problems() : []]);
  const invitation =
    me.role === 'admin'
      ? 'Point aai-bridge at whatever already describes an app, such as an OpenAPI file or an aai.json, and its operations become tools.'
      : "Your organisation's administrator adds the apps that you can use.";
  const list = region(context, ['apps'], load, ([apps, problems]) => [
    apps.length > 0 && h('ul.tiles', apps.map(tile)),
    apps.every(({ channel }) => channel === 'built-in') && empty('apps', 'No apps of your own yet', invitation),
    problems.length > 0 && section('Problems', problemList(problems)),
  ]);
  return [heading('Apps', 'Everything that your agents can use through this gateway.', add()), list.element];
}

function tile(app: AppSummary): Child {
  return h(
    'li',
    h(
      'a.panel.tile',
      { href: addressOf('apps', app.appId) },
      h(
        'div.lead',
        emblem(app.name),
        h('div', h('p.one-line', h('strong', app.name)), h('p.muted.small.one-line', app.appId)),
      ),
      h('p.muted.clamped', { dir: 'auto' }, (app.unavailable ?? app.description).slice(0, 300)),
      h('div.row', h('span.muted.small', `${count(app.totalTools, 'tool')} · ${app.format}`), stateBadge(app)),
    ),
  );
}

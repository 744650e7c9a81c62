import type { ContextCost, Cost } from '../api/types.js';
import { type Child, h, withShare } from '../ui/dom.js';
import { count, number, size } from '../ui/format.js';
import { badge, entry, figures, heading, section } from '../ui/parts.js';
import { addressOf, region, type ViewContext } from '../view.js';

/** A rule of thumb for English and JSON. Each model counts its own way. */
const BYTES_PER_TOKEN = 4;

export function contextView(context: ViewContext): Child {
  const cost = region(context, ['apps'], context.api.contextCost, draw);
  return [
    heading('Context', 'What the tool list takes from an agent’s context, before it has done anything.'),
    cost.element,
  ];
}

function draw({ mode, limit, fixed, listed, apps }: ContextCost): Child {
  const whole = apps.reduce((sum, { bytes }) => sum + bytes, fixed.bytes);
  const used = Math.max((listed.tools - fixed.tools) / limit.tools, (listed.bytes - fixed.bytes) / limit.bytes);
  const largest = Math.max(fixed.bytes, ...apps.map(({ bytes }) => bytes));
  const row = (title: Child, cost: Cost, isListed: boolean): Child =>
    entry(
      [title, h('span.hint', count(cost.tools, 'tool')), !isListed && badge('plain', 'by search')],
      h('div.meter', withShare(h(isListed ? 'i.strong' : 'i.soft'), cost.bytes / largest)),
      h('p.cost', h('strong', size(cost.bytes)), h('br'), h('span.hint', `≈ ${tokens(cost.bytes)} tokens`)),
    );
  const appRows = apps
    .filter(({ tools }) => tools > 0)
    .sort((left, right) => right.bytes - left.bytes)
    .map((app) => row(h('a', { href: addressOf('apps', app.appId) }, app.appId), app, app.listed));
  return [
    figures([
      [
        'Mode',
        mode === 'direct' ? 'Direct' : 'Search',
        mode === 'direct' ? 'every tool is listed' : 'tools are found on demand',
      ],
      ['Listed', count(listed.tools, 'tool'), size(listed.bytes)],
      ['Tokens', `≈ ${tokens(listed.bytes)}`, `at ${BYTES_PER_TOKEN} bytes a token`],
      mode === 'direct'
        ? ['Budget', `${number(100 * used)}%`, 'of the limit for auto mode']
        : ['Saved', `${Math.floor(100 - (100 * listed.bytes) / whole)}%`, `of ${size(whole)} in all`],
    ]),
    section(
      'Cost when listed',
      h('ul.panel', row('The fixed tools', fixed, true), appRows),
      h(
        'p.hint',
        `In auto mode, every tool is listed up to ${count(limit.tools, 'tool')} and ${size(limit.bytes)}. Beyond that, only pinned apps are.`,
      ),
    ),
  ];
}

function tokens(bytes: number): string {
  return number(Number((bytes / BYTES_PER_TOKEN).toPrecision(2)));
}

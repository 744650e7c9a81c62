import { textOf } from '../../../model/result.js';
import { type Child, h } from '../ui/dom.js';
import { count } from '../ui/format.js';
import { backLink, badge, emblem, empty, heading, relativeTime } from '../ui/parts.js';
import { addressOf, region, type ViewContext } from '../view.js';

interface CanvasSummary {
  path: string;
  name?: string;
  items?: number;
  updatedAt?: string;
  error?: string;
}

export async function canvasesView(context: ViewContext, path?: string): Promise<Child> {
  if (path !== undefined) {
    const page = await callCanvas(context, 'render', { path, format: 'html' });
    const title = h('h1.unseen', path);
    return [title, backLink(addressOf('canvases'), 'Canvases'), board(page, path)];
  }
  const list = async (): Promise<CanvasSummary[]> => JSON.parse(await callCanvas(context, 'list', {})).canvases;
  const create = h('a.button.primary', { href: addressOf('tools', 'leancanvas', 'create') }, 'Create a canvas');
  const draw = (canvases: CanvasSummary[]): Child =>
    canvases.length === 0
      ? empty(
          'board',
          'No canvases yet',
          'Ask your agent to draft a Lean Canvas for an idea, or start one yourself.',
          create,
        )
      : h('ul.tiles', canvases.map(tile));
  return [
    heading('Canvases', 'One-page business models, from the .leancanvas files in your roots.'),
    region(context, [], list, draw).element,
  ];
}

async function callCanvas({ api, signal }: ViewContext, tool: string, args: object): Promise<string> {
  return textOf(await api.execute('leancanvas', tool, JSON.stringify(args), signal));
}

function tile({ path, name = path, items = 0, updatedAt, error }: CanvasSummary): Child {
  const state = error ? badge('bad', 'Cannot be read') : updatedAt && relativeTime(updatedAt);
  return h(
    'li',
    h(
      'a.panel.tile',
      { href: addressOf('canvases', path) },
      h('div.lead', emblem(name), h('div', h('strong.clamped', name), h('p.muted.small.one-line', path))),
      h('p.muted.clamped', error),
      h('div.row.muted.small', h('span', !error && count(items, 'note')), state),
    ),
  );
}

/** Without `allow-scripts` nothing in either frame can run, and the outer one's policy lets the board load nothing. */
function board(page: string, path: string): HTMLElement {
  const outer = h('iframe.panel.board', {
    src: '/console/board',
    sandbox: 'allow-same-origin',
    title: `The board of ${path}`,
  });
  outer.addEventListener('load', () => {
    const inner = h('iframe', { sandbox: 'allow-same-origin', srcdoc: page, title: path });
    inner.addEventListener('load', () => {
      const body = inner.contentDocument?.body;
      if (body) new ResizeObserver(() => outer.style.setProperty('height', `${body.offsetHeight + 3}px`)).observe(body);
    });
    outer.contentDocument?.body.append(inner);
  });
  return outer;
}

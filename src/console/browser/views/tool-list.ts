import type { ToolPage, ToolSummary } from '../api/types.js';
import { button } from '../ui/controls.js';
import { type Child, h, icon } from '../ui/dom.js';
import { number } from '../ui/format.js';
import { badge, empty, entry, riskBadge } from '../ui/parts.js';
import { addressOf, region, type ViewContext } from '../view.js';

const PAGE_SIZE = 25;
const TYPING_PAUSE_MS = 120;

/** A search box over one app or all. The gateway searches and pages, so the size of the catalog costs nothing here. */
export function toolFinder(context: ViewContext, app?: string): Child {
  const { api } = context;
  const placeholder =
    app === undefined ? 'Say what you want done, such as "create an issue"' : "Search this app's tools";
  const input = h('input', {
    type: 'search',
    placeholder,
    'aria-label': 'Search tools',
    'data-focus': app === undefined,
  });
  // The Back button returns to the same search.
  input.value = typeof history.state === 'string' ? history.state : '';
  let offset = 0;
  const load = async (): Promise<ToolPage | null> => {
    const query = input.value.trim();
    if (query === '') return app === undefined ? null : api.tools(app, offset, PAGE_SIZE);
    const tools = await api.search(query, PAGE_SIZE, app);
    return { tools, offset: 0, total: tools.length };
  };
  const goToOffset = async (start: number): Promise<void> => {
    offset = start;
    await list.reload();
    list.element.querySelector('a')?.focus();
  };
  const list = region(context, [], load, (page) => {
    if (page === null)
      return empty(
        'search',
        'Search as your agent does',
        'These are the hits that search_tools gives, best first. Open one to read its schema and try it.',
      );
    if (page.tools.length === 0)
      return empty(
        'search',
        'No tools found',
        input.value ? 'Try fewer words, or other ones.' : 'This app offers none.',
      );
    return h(
      'div.stack',
      h(
        'ul.panel',
        page.tools.map((tool) => row(tool, app === undefined)),
      ),
      pager(page, goToOffset),
    );
  });
  let pause: ReturnType<typeof setTimeout> | undefined;
  input.addEventListener('input', () => {
    clearTimeout(pause);
    pause = setTimeout(() => {
      if (context.signal.aborted) return;
      history.replaceState(input.value, '');
      void list.reload();
    }, TYPING_PAUSE_MS);
  });
  return h('div.form', h('div.search', icon('search'), input), list.element);
}

function row({ appId, name, publishedName, description, risk, unavailable }: ToolSummary, namesApp: boolean): Child {
  const link = h('a.whole', { href: addressOf('tools', appId, publishedName) }, h('code', name));
  const state = unavailable === undefined ? riskBadge(risk) : badge('plain', 'unavailable');
  return entry([link, namesApp && h('span.hint', appId)], h('p.clamped', { dir: 'auto' }, description), state);
}

function pager({ tools, offset, total }: ToolPage, goToOffset: (offset: number) => void): Child {
  const end = offset + tools.length;
  if (tools.length === total) return undefined;
  return h(
    'div.row.end',
    h('span.hint', `${number(offset + 1)} to ${number(end)} of ${number(total)}`),
    offset > 0 && button('Previous', () => goToOffset(offset - PAGE_SIZE)),
    end < total && button('Next', () => goToOffset(end)),
  );
}

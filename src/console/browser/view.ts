import type { Api } from './api/api.js';
import type { Changes, Topic } from './api/changes.js';
import type { Me } from './api/types.js';
import { button } from './ui/controls.js';
import { type Child, fill, h } from './ui/dom.js';
import { failure } from './ui/parts.js';

export interface ViewContext {
  api: Api;
  me: Me;
  changes: Changes;
  /** Aborts when the user leaves the view. */
  signal: AbortSignal;
}

/** `names` are the parts of the address that follow the view's own. */
export type View = (context: ViewContext, ...names: string[]) => Child | Promise<Child>;

export interface Region {
  element: HTMLElement;
  reload(): Promise<void>;
}

export function addressOf(...parts: string[]): string {
  return `#/${parts.map(encodeURIComponent).join('/')}`;
}

/** A part of a view that loads its data, and again when one of the topics changes. Unchanged data is not redrawn. */
export function region<Data>(
  { changes, signal }: ViewContext,
  topics: Topic[],
  load: () => Promise<Data>,
  draw: (data: Data, reload: () => Promise<void>) => Child,
): Region {
  const element = h('div.view', h('p.loading', 'Loading'));
  let latest = 0;
  let drawn: string | undefined;
  async function reload(): Promise<void> {
    const attempt = ++latest;
    try {
      const data = await load();
      const text = JSON.stringify(data);
      if (attempt !== latest || text === drawn) return;
      fill(element, draw(data, reload));
      drawn = text;
    } catch (error) {
      if (attempt !== latest) return;
      drawn = undefined;
      fill(element, h('div.stack', failure(error), button('Try again', reload, 'link')));
    }
  }
  changes.on(topics, reload, signal);
  void reload();
  return { element, reload };
}

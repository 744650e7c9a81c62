import { type Child, h, withShare } from './dom.js';

interface Chart {
  title: string;
  /** Drawn from the bottom up. */
  series: { label: string; color: 'strong' | 'soft' | 'failed' }[];
  /** Each has one height per series, and its figures in words. */
  columns: { label: string; heights: number[]; summary: string }[];
  format(value: number): string;
}

/** Stacked columns, made of boxes so that they follow the page's width and theme. */
export function chart({ title, series, columns, format }: Chart): HTMLElement {
  const top = roundUp(Math.max(...columns.map(({ heights }) => heights.reduce((sum, height) => sum + height, 0))));
  const bars = columns.map(({ label, heights, summary }) => {
    const parts = series.map(({ color }, index) => withShare(h(`i.${color}`), (heights[index] ?? 0) / top));
    return h(
      'div',
      { title: `${label}: ${summary}` },
      parts.filter((_, index) => heights[index]),
    );
  });
  const inWords = columns.flatMap(({ label, heights, summary }) =>
    heights.some(Boolean) ? `${label}: ${summary}` : [],
  );
  const tick = (text: string | undefined): Child => h('span', text);
  const legend = series.map(({ label, color }) => h('li', h(`i.${color}`), label));
  const times = [columns.at(0), columns.at(columns.length / 2), columns.at(-1)].map((column) => column?.label);
  return h(
    'figure.panel.chart',
    h('figcaption', h('strong', title), h('ul.legend', legend)),
    h(
      'div.plot',
      { role: 'img', 'aria-label': inWords.join('; ') },
      h('div.scale', [top, top / 2, 0].map(format).map(tick)),
      h('div.columns', bars),
      h('div.times', times.map(tick)),
    ),
  );
}

/** The next round number whose half is whole. */
function roundUp(value: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return Math.max(1, Math.ceil(value / magnitude / 2)) * 2 * magnitude;
}

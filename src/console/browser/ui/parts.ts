import type { Risk } from '../../../model/app.js';
import { messageOf } from '../../../model/errors.js';
import type { IconName, Tone } from '../../../surfaces/pages/theme/icons.js';
import { escapeInvisible } from '../../../system/text/sanitize.js';
import { type Child, h, icon } from './dom.js';
import { ago } from './format.js';

const RISK_TONES: Record<Risk, Tone> = { low: 'good', medium: 'warn', high: 'bad' };
const HUES = [232, 172, 28, 290, 200, 340, 140];

export function heading(title: Child, subtitle: Child, ...actions: Child[]): HTMLElement {
  const words = h('div', h('h1', { dir: 'auto' }, title), subtitle && h('p.muted', subtitle));
  return h('header.heading', words, h('div.row.slot', actions));
}

export function backLink(href: string, text: string): HTMLElement {
  return h('a.back', { href }, icon('back'), text);
}

export function section(title: string, ...content: Child[]): HTMLElement {
  return h('section.stack', h('h2', title), content);
}

export function empty(iconName: IconName, title: string, text: Child, action?: Child): HTMLElement {
  return h('div.panel.empty', h('span.emblem', icon(iconName)), h('strong', title), h('p.muted', text), action);
}

export function badge(tone: Tone, text: string): HTMLElement {
  return h(`span.badge.${tone}`, text);
}

export function riskBadge(risk: Risk): HTMLElement {
  return badge(RISK_TONES[risk], `${risk} risk`);
}

export function chips(names: string[]): HTMLElement {
  const chip = (name: string): Child => h('li', h('code.badge', escapeInvisible(name)));
  return h('ul.row', names.map(chip));
}

export function notice(tone: Tone, ...text: Child[]): HTMLElement {
  const role = tone === 'bad' ? 'alert' : 'note';
  return h(`p.notice.${tone}`, { role }, icon(tone === 'good' ? 'check' : 'alert'), h('span', text));
}

/** What went wrong, without the code and the routes that are meant for programs. */
export function failure(error: unknown): HTMLElement {
  return notice('bad', messageOf(error).replace(/^[A-Z_]+: | GET \/api\S* lists [^.]*\.$/g, ''));
}

/** The name's initial, in a colour derived from the name. */
export function emblem(name: string): HTMLElement {
  const element = h('span.emblem', { 'aria-hidden': 'true' }, /[\p{L}\p{N}]/u.exec(name)?.[0].toUpperCase());
  const sum = [...name].reduce((total, letter) => total + letter.charCodeAt(0), 0);
  element.style.setProperty('--hue', String(HUES[sum % HUES.length]));
  return element;
}

export function figures(entries: [label: string, value: string, note: string][]): HTMLElement {
  const figure = ([label, value, note]: [string, string, string]): Child =>
    h('div.panel', h('dt.muted', label), h('dd', h('strong', value), h('span.muted.small', note)));
  return h('dl.figures', entries.map(figure));
}

/** Labels beside their values. A label with no value is left out. */
export function facts(entries: Record<string, Child>): HTMLElement {
  const rows = Object.entries(entries).map(([label, value]) => value && [h('dt.muted', label), h('dd', value)]);
  return h('dl.facts', rows);
}

/** A row of a list: what it is, a line about it, and its state or buttons. */
export function entry(title: Child, detail: Child, ...aside: Child[]): HTMLElement {
  return h(
    'li.entry',
    h('div', h('div.row.title', title), detail && h('div.muted.small', detail)),
    h('div.row', aside),
  );
}

export function relativeTime(time: string): HTMLElement {
  return h('time', { datetime: time, title: new Date(time).toLocaleString() }, ago(Date.parse(time)));
}

/** An untrusted URL becomes a link only if it is http or https. */
export function externalLink(url: string, text: string): Child {
  return /^https?:\/\//i.test(url) && h('a', { href: url, target: '_blank', rel: 'noopener noreferrer' }, text);
}

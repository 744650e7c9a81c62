import { ICONS, type IconName } from '../../../surfaces/pages/theme/icons.js';

export type Child = Node | string | false | undefined | Child[];

type Attributes = Record<string, string | number | boolean | undefined>;

/** An element, as in `h('p.muted.small', text)`. A string only ever becomes a text node: nothing here parses markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  selector: Tag | `${Tag}.${string}`,
  first?: Attributes | Child,
  ...rest: Child[]
): HTMLElementTagNameMap[Tag] {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag as Tag);
  if (classes.length > 0) element.classList.add(...classes);
  if (!isAttributes(first)) return fill(element, first, rest);
  for (const [name, value] of Object.entries(first))
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  return fill(element, rest);
}

/** Replaces what the element holds. */
export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  const add = (child: Child): void => {
    if (Array.isArray(child)) child.forEach(add);
    else if (child) parent.append(child);
  };
  parent.replaceChildren();
  add(children);
  return parent;
}

export function icon(name: IconName): SVGElement {
  const namespace = 'http://www.w3.org/2000/svg';
  const path = document.createElementNS(namespace, 'path');
  path.setAttribute('d', ICONS[name]);
  const svg = fill(document.createElementNS(namespace, 'svg'), path);
  svg.classList.add('icon');
  svg.setAttribute('viewBox', '0 0 24 24');
  svg.ariaHidden = 'true';
  return svg;
}

/** Sets the CSS variable `--share`, from 0 to 1. The content security policy forbids style attributes, but not this. */
export function withShare(element: HTMLElement, share: number): HTMLElement {
  element.style.setProperty('--share', String(share));
  return element;
}

function isAttributes(value: Attributes | Child): value is Attributes {
  return typeof value === 'object' && !Array.isArray(value) && !(value instanceof Node);
}

import { type Child, fill, h } from './dom.js';
import { failure } from './parts.js';

export function button(label: Child, onClick: () => void, classes = 'plain'): HTMLButtonElement {
  const element = h(`button.button.${classes}`, { type: 'button' }, label);
  element.addEventListener('click', onClick);
  return element;
}

export function submitButton(label: string, classes = 'primary'): HTMLButtonElement {
  return h(`button.button.${classes}`, label);
}

/** A form that runs one submission at a time, and shows its error. `choice` is the pressed button's value. */
export function form(work: (choice: string) => Promise<unknown>, ...content: Child[]): HTMLFormElement {
  const fault = h('div.slot');
  const element = h('form.form', content, fault);
  element.addEventListener('submit', async (event) => {
    event.preventDefault();
    // A disabled button would drop the keyboard's focus.
    if (element.ariaBusy) return;
    element.ariaBusy = 'true';
    fill(fault);
    try {
      await work(event.submitter?.getAttribute('value') ?? '');
    } catch (error) {
      fill(fault, failure(error));
    }
    element.ariaBusy = null;
  });
  return element;
}

export function labelled(label: Child, control: HTMLElement, hint?: Child): HTMLElement {
  return h('label', h('span.row', label), control, hint && h('span.hint', { dir: 'auto' }, hint));
}

export function select(options: [value: string, label: string][], label?: string): HTMLSelectElement {
  const option = ([value, text]: [string, string]): Child => h('option', { value }, text);
  return h('select', { 'aria-label': label }, options.map(option));
}

/** A button that opens a confirmation dialog, for actions that cannot be undone. */
export function confirmButton(label: string, title: string, consequence: string, work: () => Promise<unknown>): Child {
  const ask = (): void =>
    openDialog(title, (close) =>
      form(() => work().then(close), h('p.muted', consequence), dialogButtons(close, label, 'primary.bad')),
    );
  const opener = button(label, ask, 'quiet.bad');
  opener.ariaLabel = title.replace(/\?$/, '');
  return opener;
}

export function openDialog(title: string, content: (close: () => void) => Child): void {
  const dialog = h('dialog.card', { 'aria-label': title });
  const close = (): void => dialog.close();
  const opened = new AbortController();
  addEventListener('hashchange', close, { signal: opened.signal });
  dialog.addEventListener('close', () => {
    opened.abort();
    dialog.remove();
  });
  document.body.append(fill(dialog, h('h2.headline', title), content(close)));
  dialog.showModal();
}

export function dialogButtons(close: () => void, label: string, classes?: string): HTMLElement {
  return h('div.row.end', button('Cancel', close), submitButton(label, classes));
}

import type { Descriptor } from '../../model/ports/format.js';

export const ENTRY_FILES = ['string.md', 'index.md'];

/** Markdown with an action block, or with front matter that declares an app or a tool. */
export function isStringApp({ document, text }: Descriptor): boolean {
  return document === undefined && /^[ \t]*(```+|~~~+)act\.|^type:[ \t]*(app|tool)[ \t]*$/m.test(text);
}

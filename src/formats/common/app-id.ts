import type { Descriptor } from '../../model/ports/format.js';

/** The id of an app whose descriptor declares none. */
export function undeclaredId(descriptor: Descriptor, title: string): string {
  const words = title
    .toLowerCase()
    .replace(/['’]s\b/g, '')
    .match(/[\p{L}\p{M}\p{N}]+/gu) ?? ['app'];
  return descriptor.fallbackId ?? words.join('-');
}

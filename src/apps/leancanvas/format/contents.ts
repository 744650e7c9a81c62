import { isObject, type Value, type ValueObject } from '../../../model/json.js';
import { SECTIONS, type Section } from '../model.js';

export interface LocatedItem {
  section: Section;
  index: number;
  item: ValueObject;
}

/** The items of a canvas. Malformed ones are skipped, and left for `validate` to report. */
export function itemsOf(canvas: ValueObject, sections: readonly Section[] = SECTIONS): LocatedItem[] {
  return sections.flatMap((section) =>
    listOf(isObject(canvas.sections) ? canvas.sections[section] : undefined).flatMap((item, index) =>
      isObject(item) ? [{ section, index, item }] : [],
    ),
  );
}

/** Whether `itemsOf` skips nothing. */
export function hasWellFormedSections({ sections }: ValueObject): boolean {
  const isItemList = (list: Value | undefined): boolean => Array.isArray(list) && list.every((item) => isObject(item));
  return isObject(sections) && SECTIONS.every((section) => isItemList(sections[section]));
}

/** The item with the legacy `threadId` merged into `threadIds`. */
export function normaliseItem(item: ValueObject): ValueObject {
  const { threadId, ...rest } = item;
  if (typeof threadId !== 'string' || threadId === '') return rest;
  return { ...rest, threadIds: [...new Set([...listOf(item.threadIds), threadId])] };
}

/**
 * The fields of a link are undocumented, so it counts as attached if any field except its own `id` holds the item's id.
 */
export function linkTouches(link: Value, itemId: string): boolean {
  const holds = (value: Value): boolean =>
    value === itemId || (isObject(value) ? Object.values(value) : listOf(value)).some(holds);
  return isObject(link) ? Object.entries(link).some(([key, value]) => key !== 'id' && holds(value)) : holds(link);
}

export function threadIdsOf({ threads }: ValueObject): Set<Value | undefined> {
  const members = isObject(threads) ? Object.values(threads) : listOf(threads);
  const keys = isObject(threads) ? Object.keys(threads) : [];
  return new Set([...keys, ...members.map((thread) => (isObject(thread) ? thread.id : thread))]);
}

export function listOf(value: Value | undefined): Value[] {
  return Array.isArray(value) ? value : [];
}

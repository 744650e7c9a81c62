import { BridgeError } from '../../../model/errors.js';
import { isObject, type Value, type ValueObject } from '../../../model/json.js';
import { parseJson } from '../../../system/json.js';
import { editCanvas } from '../file/edit.js';
import { itemsOf, type LocatedItem, linkTouches, listOf, normaliseItem } from '../format/contents.js';
import type { JsonText } from '../format/json-text.js';
import { sectionNamed } from '../format/sections.js';
import type { AddInput, RemoveInput, UpdateInput } from '../inputs.js';
import type { CanvasContext, Section } from '../model.js';
import { givenFields, newItem } from './new-item.js';

/** With an `id`, this restores what `removeItem` returned, including fields that we do not know. */
export function addItem(input: AddInput, context: CanvasContext): Promise<ValueObject> {
  const { path, section: sectionName, id, links = [], ...fields } = input;
  const section = sectionNamed(sectionName);
  const item = id ? normaliseItem({ id, ...fields }) : newItem(fields);
  if (!links.every((link) => id && linkTouches(link, id))) {
    throw invalid('Links can only be put back: give the "id" and "links" that remove_item returned, or no links.');
  }
  return editCanvas(path, context, (text, canvas) => {
    if (id && itemsOf(canvas).some((other) => other.item.id === id)) {
      throw invalid(`An item with the id "${id}" is already there. Use update_item, or leave "id" out.`);
    }
    sectionText(text, canvas, section).push(item);
    if (links.length > 0) {
      const list = listText(text, 'links', canvas.links);
      for (const link of links) list.push(link);
    }
    return { ...item, section };
  });
}

export function updateItem(input: UpdateInput, context: CanvasContext): Promise<ValueObject> {
  const { path, id, section: sectionName, clear = [], ...fields } = input;
  const changes = givenFields(fields);
  const target = sectionName ? sectionNamed(sectionName) : undefined;
  const conflicting = clear.find((field) => field in changes);
  if (conflicting !== undefined) throw invalid(`"${conflicting}" is both set and cleared. Do one or the other.`);
  if (target === undefined && clear.length === 0 && Object.keys(changes).length === 0) {
    throw invalid('There is nothing to change. Give a field or a "section", or name the fields to remove in "clear".');
  }
  return editCanvas(path, context, (text, canvas) => {
    const { section, index, item } = findItem(canvas, id);
    const itemText = text.at('sections', section, index);
    const { threadIds } = normaliseItem(item);
    if (item.threadId !== undefined && threadIds !== undefined) itemText.set('threadIds', threadIds);
    for (const [field, value] of Object.entries(changes)) itemText.set(field, value);
    itemText.remove(['threadId', ...clear]);
    if (target !== undefined && target !== section) {
      text.at('sections', section).remove([index]);
      sectionText(text, canvas, target).push(itemText);
    }
    return { ...(parseJson(itemText.toString()) as ValueObject), section: target ?? section };
  });
}

export function removeItem({ path, id }: RemoveInput, context: CanvasContext): Promise<ValueObject> {
  return editCanvas(path, context, (text, canvas) => {
    const { section, index, item } = findItem(canvas, id);
    text.at('sections', section).remove([index]);
    const dropped = [...listOf(canvas.links).entries()].filter(([, link]) => linkTouches(link, id));
    if (dropped.length > 0) text.at('links').remove(dropped.map(([position]) => position));
    return { ...normaliseItem(item), section, ...(dropped.length > 0 && { links: dropped.map(([, link]) => link) }) };
  });
}

function findItem(canvas: ValueObject, id: string): LocatedItem {
  const [found, duplicate] = itemsOf(canvas).filter(({ item }) => item.id === id);
  if (found === undefined) throw new BridgeError('NOT_FOUND', `No item has the id "${id}". Call read to see the ids.`);
  if (duplicate === undefined) return found;
  throw invalid(`Two items have the id "${id}", in ${found.section} and ${duplicate.section}. Change one in the file.`);
}

function sectionText(text: JsonText, canvas: ValueObject, section: Section): JsonText {
  if (!isObject(canvas.sections)) throw invalid('The canvas has no "sections" object. Call validate to see where.');
  return listText(text.at('sections'), section, canvas.sections[section]);
}

/** The list under `key`, made if it is missing. */
function listText(parent: JsonText, key: string, current: Value | undefined): JsonText {
  if (current === undefined) parent.set(key, []);
  else if (!Array.isArray(current)) throw invalid(`"${key}" is not a list in this file. Correct it there.`);
  return parent.at(key);
}

function invalid(message: string): BridgeError {
  return new BridgeError('INVALID_PARAMS', message);
}

import { randomUUID } from 'node:crypto';
import { BridgeError } from '../../../model/errors.js';
import type { JsonObject } from '../../../model/json.js';
import { OPTIONAL_FIELDS } from '../model.js';

const FIELDS: readonly string[] = ['title', ...OPTIONAL_FIELDS];

export function newItem(fields: JsonObject): JsonObject {
  const given = givenFields(fields);
  const unknownField = Object.keys(given).find((field) => !FIELDS.includes(field));
  if (unknownField !== undefined) {
    throw new BridgeError(
      'INVALID_PARAMS',
      `An item has no field ${JSON.stringify(unknownField)}. Use ${FIELDS.join(', ')}.`,
    );
  }
  if (given.title === undefined) throw new BridgeError('INVALID_PARAMS', 'An item needs a "title". Give it one.');
  return { id: randomUUID(), title: given.title, ...given };
}

/** Some clients send null or "" for an unused argument, so both count as not given and never clear a field. */
export function givenFields(fields: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null && value !== ''));
}

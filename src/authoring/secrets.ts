import { mapSubschemas } from '../catalog/schema/subschemas.js';
import { isObject, type JsonObject } from '../model/json.js';
import { wordsOf } from './words.js';

const SECRET_NAME =
  /^(?:key|sig|pwd|pass)$|(?:^| )(?:auth|authorization|cookie|credentials?|signature)$|(?:token|secret|password|passphrase|(?:api|access|secret|private|subscription|app|auth) ?key)$/;
const SAMPLE_KEYWORDS = ['default', 'example', 'examples'];

/** Whether a header, parameter or field of this name usually holds a credential. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(wordsOf(name).join(' '));
}

/** Copies a schema without the defaults and examples of credential-like properties. Calls `onDrop` for each default. */
export function withoutSecretSamples(schema: JsonObject, onDrop?: (name: string) => void): JsonObject {
  const copy = mapSubschemas(schema, (inner) => withoutSecretSamples(inner, onDrop));
  for (const [name, property] of Object.entries(isObject(copy.properties) ? copy.properties : {})) {
    if (!isSecretName(name) || !isObject(property) || property.type === 'boolean') continue;
    if (property.default !== undefined) onDrop?.(name);
    for (const keyword of SAMPLE_KEYWORDS) delete property[keyword];
  }
  return copy;
}

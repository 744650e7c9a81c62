import type { Auth } from '../../model/auth.js';
import type { Json } from '../../model/json.js';
import { Field } from '../common/field.js';
import { readAuth } from './auth.js';

/** An app's `auth` in the user's config, in any dialect's spelling. Throws a `BridgeError`. */
export function readAuthSetting(value: Json): Record<string, Auth> {
  return readAuth(new Field(value, ['auth']));
}

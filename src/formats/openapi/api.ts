import type { JsonObject } from '../../model/json.js';
import type { Descriptor, DocumentPath } from '../../model/ports/format.js';
import type { Problems } from '../common/problems.js';
import type { References } from './references.js';
import type { Schemas } from './schemas.js';

/** The state shared while one OpenAPI document is read. */
export interface Api {
  root: JsonObject;
  version: '2.0' | '3.0' | '3.1';
  descriptor: Descriptor;
  problems: Problems;
  references: References;
  schemas: Schemas;
  /** The named schemas that extend each schema. Filled in when a body first has a discriminator. */
  subtypes?: Map<JsonObject, JsonObject[]>;
}

export interface Operation {
  /** Upper case. */
  method: string;
  path: string;
  spec: JsonObject;
  pathItem: JsonObject;
  documentPath: DocumentPath;
}

/** A parameter or body field, before it is given an argument name. */
export interface Input {
  /** The name on the wire. */
  name: string;
  in: 'path' | 'query' | 'header' | 'cookie' | 'body';
  schema: JsonObject;
  required: boolean;
}

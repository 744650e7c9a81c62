import { Ajv, type ErrorObject, type Options, type ValidateFunction } from 'ajv';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { BridgeError, messageOf } from '../../../model/errors.js';
import { isObject } from '../../../model/json.js';
import { LIMITS } from '../../../model/limits.js';
import { parseJsonc } from '../../../system/documents/jsonc.js';
import { readBytes } from '../../../system/files.js';
import { decodeText } from '../../../system/text/decode.js';
import type { CanvasServices } from '../model.js';
import ownSchema from './leancanvas.schema.json' with { type: 'json' };

const OPTIONS: Options = {
  allErrors: true,
  strict: false,
  validateSchema: false,
  validateFormats: false,
  logger: false,
};

const validateOwn: ValidateFunction = new Ajv2020({ ...OPTIONS, meta: false }).compile(ownSchema);

export interface FormatError {
  /** A JSON Pointer. */
  at: string;
  message: string;
}

export type FormatCheck = (text: string) => FormatError[];

/** Checks a canvas against our schema, and against the user's copy of the vendor's where the config names one. */
export function createFormatCheck(services: CanvasServices): FormatCheck {
  const vendorPath = services.vendorSchemaPath();
  const vendors = vendorPath === undefined ? undefined : compileVendorSchema(vendorPath);
  return (text) => {
    const bundle: unknown = JSON.parse(text);
    return [
      ...errorsOf(validateOwn, bundle, ''),
      ...(vendors ? errorsOf(vendors, bundle, " (by the vendor's schema)") : []),
    ];
  };
}

function compileVendorSchema(path: string): ValidateFunction {
  try {
    const bytes = readBytes(path, LIMITS.canvasBytes);
    if (bytes === undefined) throw new Error('there is no such file');
    const schema = parseJsonc(decodeText(bytes)).value;
    if (!isObject(schema)) throw new Error('it is not a JSON object');
    const Validator = /draft-0\d/.test(String(schema.$schema)) ? Ajv : Ajv2020;
    return new Validator(OPTIONS).compile(schema);
  } catch (error) {
    const reason = messageOf(error).replace(/\.$/, '');
    const message = `The schema ${path} cannot be used: ${reason}. The user must correct or remove "leancanvas.schema" in config.json.`;
    throw new BridgeError('EXECUTION_ERROR', message, { cause: error });
  }
}

function errorsOf(validate: ValidateFunction, bundle: unknown, suffix: string): FormatError[] {
  if (validate(bundle)) return [];
  return (validate.errors ?? []).map((error) => ({ at: error.instancePath || '/', message: explain(error) + suffix }));
}

function explain({ keyword, params, message = 'is not valid' }: ErrorObject): string {
  if (keyword === 'enum') return `must be one of ${params.allowedValues.join(', ')}`;
  return keyword === 'additionalProperties' ? `must not have the field "${params.additionalProperty}"` : message;
}

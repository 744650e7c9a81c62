import * as z from 'zod';
import { VERSION } from '../../system/version.js';
import type { Endpoint } from './endpoint.js';
import { parametersOf } from './endpoint.js';

const ENVELOPE = {
  type: 'object',
  required: ['success', 'data', 'error'],
  properties: {
    success: { type: 'boolean' },
    data: { description: "The route's answer. After a failure it is null, or holds the `call_id` of a call." },
    error: { type: ['string', 'null'], description: '`CODE: what happened and what to do next`' },
  },
};

const FAILURE = {
  description: 'Refused or failed.',
  content: { 'application/json': { schema: { $ref: '#/components/schemas/Envelope' } } },
};

/** The result gives the document for the address at which the API is served. Its schemas are converted only once. */
export function describeApi(endpoints: readonly Endpoint[]): (url: string) => object {
  let paths: object | undefined;
  return (url) => {
    paths ??= pathsOf(endpoints);
    return {
      openapi: '3.1.0',
      info: { title: 'aai-bridge', version: VERSION, description: 'Deploys apps, and finds and calls their tools.' },
      servers: [{ url }],
      security: [{ bearer: [] }],
      paths,
      components: { schemas: { Envelope: ENVELOPE }, securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } } },
    };
  };
}

function pathsOf(endpoints: readonly Endpoint[]): object {
  const paths: Record<string, object> = {};
  for (const endpoint of endpoints) {
    paths[endpoint.path] = { ...paths[endpoint.path], [endpoint.method.toLowerCase()]: describeEndpoint(endpoint) };
  }
  return paths;
}

function describeEndpoint({ id, path, access, summary, input, inputPart, output, streams }: Endpoint): object {
  const schema = jsonSchemaOf(input ?? z.object({}));
  const inPath = parametersOf(path).map((name) => ({ name, in: 'path', required: true, schema: { type: 'string' } }));
  const inQuery = Object.entries(inputPart === 'query' ? (schema.properties ?? {}) : {}).map(([name, property]) => ({
    name,
    in: 'query',
    required: schema.required?.includes(name) ?? false,
    schema: property,
  }));
  const body = { [inputPart === 'form' ? 'multipart/form-data' : 'application/json']: { schema } };
  const answers = {
    ...(output && { 'application/json': { schema: successSchema(output) } }),
    ...(streams && { 'text/event-stream': { schema: { type: 'string' } } }),
  };
  const isImplemented = Object.keys(answers).length > 0;
  return {
    operationId: id,
    summary,
    deprecated: isImplemented ? undefined : true,
    'x-access': access,
    parameters: [...inPath, ...inQuery],
    requestBody:
      input && inputPart !== 'query' ? { required: schema.required !== undefined, content: body } : undefined,
    responses: isImplemented
      ? { '2XX': { description: 'Done.', content: answers }, default: FAILURE }
      : { 501: FAILURE },
  };
}

function successSchema(data: z.ZodType): object {
  return jsonSchemaOf(z.object({ success: z.literal(true), data, error: z.null() }));
}

/** Converted as an input, an object is left open, so a client still accepts a response once it has gained a field. */
function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema: _dialect, ...converted } = z.toJSONSchema(schema, { io: 'input' });
  return converted;
}

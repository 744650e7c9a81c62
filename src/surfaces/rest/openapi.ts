import * as z from 'zod';
import { VERSION } from '../../system/version.js';
import { type Endpoint, takesBody } from './endpoint.js';

const ENVELOPE = {
  type: 'object',
  required: ['success', 'data', 'error'],
  properties: {
    success: { type: 'boolean' },
    data: { description: "The route's answer. After a failure it is null, or holds the `call_id` of a call." },
    error: { type: ['string', 'null'], description: '`CODE: what happened and what to do next`' },
  },
};

const IN_ENVELOPE = { 'application/json': { schema: { $ref: '#/components/schemas/Envelope' } } };

export function openApiDocument(endpoints: readonly Endpoint[], url: string): object {
  const paths: Record<string, object> = {};
  for (const endpoint of endpoints) {
    paths[endpoint.path] = { ...paths[endpoint.path], [endpoint.method.toLowerCase()]: operationOf(endpoint) };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'aai-bridge', version: VERSION, description: 'Deploys apps, and finds and calls their tools.' },
    servers: [{ url }],
    security: [{ bearer: [] }],
    paths,
    components: { schemas: { Envelope: ENVELOPE }, securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } } },
  };
}

function operationOf({ id, method, path, access, summary, input, media, isAbsent }: Endpoint): object {
  const { $schema: _dialect, ...schema } = z.toJSONSchema(input ?? z.object({}), { io: 'input' });
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const inQuery = Object.entries(takesBody(method) ? {} : (schema.properties ?? {})).map(([name, property]) => ({
    name,
    in: 'query',
    required: schema.required?.includes(name) ?? false,
    schema: property,
  }));
  const content = { [media === 'upload' ? 'multipart/form-data' : 'application/json']: { schema } };
  const answer = media === 'events' ? { 'text/event-stream': { schema: { type: 'string' } } } : IN_ENVELOPE;
  return {
    operationId: id,
    summary,
    deprecated: isAbsent,
    'x-access': access,
    parameters: [...inPath, ...inQuery],
    requestBody: input && takesBody(method) ? { required: schema.required !== undefined, content } : undefined,
    responses: {
      ...(isAbsent ? {} : { '2XX': { description: 'Done.', content: answer } }),
      [isAbsent ? '501' : 'default']: { description: 'Refused or failed.', content: IN_ENVELOPE },
    },
  };
}

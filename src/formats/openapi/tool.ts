import type { Tool } from '../../model/app.js';
import type { JsonObject } from '../../model/json.js';
import type { DocumentPath } from '../../model/ports/format.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { traitsOfMethod } from '../common/http.js';
import type { Api, Operation } from './api.js';
import { readBody } from './body.js';
import { findBody, JSON_TYPE } from './body-source.js';
import { objectOf, wordOf, wordsOf } from './loose.js';
import { peek } from './object-shape.js';
import { declaredParameters, PARAMETER_PLACES, type Parameter, placeOf, readParameter } from './parameters.js';
import { describe } from './prose.js';
import { mapRequest, PATH_HOLE } from './request.js';
import type { Requirements } from './security.js';
import { type Address, operationAddress } from './servers.js';

/** The gateway sets these itself. Only OpenAPI 3 says to ignore a parameter named Accept. */
const OWN_HEADERS = /^(accept|accept-encoding|authorization|content-type|content-length|host)$/i;
const OWN_SWAGGER_HEADERS = /^(accept-encoding|authorization|content-type|content-length|host)$/i;
const MAX_TITLE_LENGTH = 80;
/**
 * A repeated parameter with a longer description is moved to the definitions. Kubernetes repeats pages of text about a
 * dozen parameters in a thousand operations.
 */
const MAX_REPEATED_DESCRIPTION = 200;

/** Compiles the tools of one document. A parameter that many operations share is read once. */
export class ToolMaker {
  private readonly parameters = new Map<JsonObject, Parameter>();

  constructor(
    private readonly api: Api,
    private readonly address: Address,
    private readonly requirements: Requirements,
  ) {}

  /** Throws a `BridgeError` for an operation that cannot be mapped. */
  make(name: string, operation: Operation): Tool {
    const { api, requirements } = this;
    const { method, path, spec, pathItem } = operation;
    const declared = declaredParameters(operation, api);
    const parameters = this.readParameters(declared, operation);
    const offered = parameters.filter((parameter) => requirements.schemeOf(parameter) === undefined);
    const source = findBody(operation, declared, api);
    const body = source && readBody(source, operation, api);
    const summary = wordOf(spec.summary);
    const prose = describe(summary ?? wordOf(pathItem.summary), wordOf(spec.description));
    return compact({
      name,
      title: summary !== undefined && summary.length <= MAX_TITLE_LENGTH ? summary.replace(/\.$/, '') : undefined,
      description: prose.brief ?? `${method} ${path}`,
      notes: prose.full,
      ...mapRequest(operation, operationAddress(operation, this.address, api), offered, body),
      outputSchema: readOutputSchema(operation, api),
      ...traitsOfMethod(method),
      tags: unlessEmpty(wordsOf(spec.tags)),
      selectors: [method, path, `${method} ${path}`],
      deprecated: spec.deprecated === true || undefined,
      security: requirements.of(operation, parameters),
    });
  }

  /** Path parameters come from the placeholders in the path, even if the declared ones disagree. */
  private readParameters(declared: JsonObject[], { path, place }: Operation): Parameter[] {
    const read = (spec: JsonObject, at: Parameter['in']): Parameter => this.readOnce(spec, at, place);
    const holes = new Map([...path.matchAll(PATH_HOLE)].map(([, plus, name = '']) => [name, plus === '+']));
    const inPath = [...holes].map(([name, keepsSlashes]) => {
      const spec = declared.find((it) => placeOf(it) === 'path' && wordOf(it.name) === name);
      const parameter = read(spec ?? { name, type: 'string' }, 'path');
      return keepsSlashes ? { ...parameter, allowReserved: true } : parameter;
    });
    const elsewhere = PARAMETER_PLACES.slice(1).flatMap((at) =>
      declared.filter((spec) => placeOf(spec) === at).map((spec) => read(spec, at)),
    );
    const ownHeaders = this.api.version === '2.0' ? OWN_SWAGGER_HEADERS : OWN_HEADERS;
    return [...inPath, ...elsewhere.filter((it) => it.in !== 'header' || !ownHeaders.test(it.name))];
  }

  private readOnce(spec: JsonObject, at: Parameter['in'], place: DocumentPath): Parameter {
    const known = this.parameters.get(spec);
    const parameter = known ?? readParameter(spec, at, place, this.api);
    if (known === undefined) this.parameters.set(spec, parameter);
    else if ((wordOf(known.schema.description)?.length ?? 0) > MAX_REPEATED_DESCRIPTION && at === 'query') {
      known.schema = this.api.schemas.share(`parameter.${known.name}`, known.schema);
    }
    return parameter;
  }
}

function readOutputSchema({ spec, place }: Operation, api: Api): JsonObject | undefined {
  const success = Object.entries(objectOf(spec.responses)).find(([status]) => status.startsWith('2'));
  const response = peek(success?.[1], api);
  const media = Object.entries(objectOf(response.content)).find(([type]) => JSON_TYPE.test(type))?.[1];
  const schema = response.schema ?? objectOf(media).schema;
  return schema === undefined ? undefined : unlessEmpty(api.schemas.copy(schema, place));
}

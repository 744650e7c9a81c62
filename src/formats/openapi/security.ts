import { isDeepStrictEqual } from 'node:util';
import type { Auth, Security } from '../../model/auth.js';
import type { Json } from '../../model/json.js';
import type { Api, Operation } from './api.js';
import { listOf, objectOf } from './loose.js';
import type { Parameter } from './parameters.js';

const MIN_OPERATIONS_TO_DOUBT = 10;
const DOUBTFUL_SHARE = 0.9;

/** Which credentials each operation sends. */
export class Requirements {
  /** For operations that state none. */
  readonly usual: Security;
  private readonly waived: Security;
  /** Scheme names, by the place and name of their key. */
  private readonly keys = new Map<string, string>();

  constructor(
    private readonly schemes: Record<string, Auth>,
    operations: Operation[],
    private readonly api: Api,
  ) {
    for (const [scheme, auth] of Object.entries(schemes)) {
      if (auth.type === 'apiKey') this.keys.set(`${auth.placement.in} ${auth.placement.name.toLowerCase()}`, scheme);
    }
    const stated = operations.map(({ spec }) => spec.security).filter((security) => Array.isArray(security));
    // Schemes that nothing asks for are there to be used all the same.
    const isAskedFor = stated.some((security) => security.length > 0);
    this.usual =
      listOf(api.root.security).length > 0 ? this.read(api.root.security) : isAskedFor ? [[]] : this.anyOrNone();
    // Notion's document asks for a token and then waives it on nearly every operation, all of which need it.
    const waivers = stated.filter((security) => security.length === 0).length;
    const isDoubtful = waivers >= Math.max(MIN_OPERATIONS_TO_DOUBT, operations.length * DOUBTFUL_SHARE);
    this.waived = isDoubtful ? [...this.usual.filter((alternative) => alternative.length > 0), []] : [[]];
  }

  /** The API key that a parameter merely repeats. It is then no argument, since secrets never pass through the model. */
  schemeOf({ in: place, name }: Parameter): string | undefined {
    return this.keys.get(`${place} ${name.toLowerCase()}`);
  }

  /** Undefined where the usual holds. */
  of({ spec }: Operation, parameters: Parameter[]): Security | undefined {
    let security = this.usual;
    if (Array.isArray(spec.security)) security = spec.security.length === 0 ? this.waived : this.read(spec.security);
    for (const parameter of parameters) {
      const scheme = this.schemeOf(parameter);
      if (scheme === undefined || security.some((alternative) => alternative.includes(scheme))) continue;
      const withKey = security.map((alternative) => [...alternative, scheme]);
      security = parameter.required ? withKey : [...withKey, ...security];
    }
    return security === this.usual || isDeepStrictEqual(security, this.usual) ? undefined : security;
  }

  /** With no alternative that can be met, the call goes out with whatever the user has set. */
  private read(requirements: Json | undefined): Security {
    const alternatives = listOf(requirements).map((requirement) => Object.keys(objectOf(requirement)));
    const usable = alternatives.filter((names) => names.every((name) => Object.hasOwn(this.schemes, name)));
    if (usable.length > 0) return usable;
    const names = alternatives.map((alternative) => alternative.join(' and ')).join(' or ');
    const fix = 'Define it in the document, or set "auth" for the app in config.json.';
    this.api.problems.add('warning', `Operations ask for ${names}, which is not a usable security scheme. ${fix}`);
    return this.anyOrNone();
  }

  private anyOrNone(): Security {
    return [...Object.keys(this.schemes).map((name) => [name]), []];
  }
}

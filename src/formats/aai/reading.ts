import type { App } from '../../model/app.js';
import type { Descriptor } from '../../model/ports/format.js';
import type { Problems } from '../common/problems.js';
import type { Variables } from '../common/variables.js';

/** What every part of one descriptor's reading shares. */
export interface Reading {
  descriptor: Descriptor;
  problems: Problems;
  variables: Variables;
}

/** What a dialect adds to an app's identity. */
export type Abilities = Pick<App, 'tools' | 'baseUrl' | 'auth' | 'security' | 'upstreams' | 'unavailable'>;

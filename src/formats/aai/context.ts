import type { App } from '../../model/app.js';
import type { Descriptor } from '../../model/ports/format.js';
import type { Problems } from '../common/problems.js';
import type { Variables } from '../common/variables.js';

/** The state shared while one descriptor is read. */
export interface ReadContext {
  descriptor: Descriptor;
  problems: Problems;
  variables: Variables;
}

/** The parts of an app that each dialect's reader supplies. */
export type DialectResult = Pick<App, 'tools' | 'baseUrl' | 'auth' | 'security' | 'upstreams' | 'unavailable'>;

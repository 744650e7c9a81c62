import type { App } from '../../model/app.js';

/** For a server that may or may not want a key: one is sent once the user has given it. */
export function optionalBearer(): Pick<App, 'auth' | 'security'> {
  return {
    auth: { default: { type: 'apiKey', placement: { in: 'header', name: 'Authorization', prefix: 'Bearer' } } },
    security: [['default'], []],
  };
}

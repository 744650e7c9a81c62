import type { App } from '../../model/app.js';

/** For a server that may or may not require a token. The token is sent only if the user has set one. */
export function optionalBearer(): Pick<App, 'auth' | 'security'> {
  return {
    auth: { default: { type: 'apiKey', placement: { in: 'header', name: 'Authorization', prefix: 'Bearer' } } },
    security: [['default'], []],
  };
}

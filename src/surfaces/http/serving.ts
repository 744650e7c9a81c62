import type { ConsoleLogin } from '../../identity/console-login.js';
import type { Serving } from '../../model/ports/serving.js';

export interface HttpOptions {
  port: number;
  host?: string;
  /** Off waives the token for listing and calling tools, and only on loopback. */
  auth?: boolean;
  /** Lets one browser sign in to the console as the local administrator. */
  consoleLogin?: ConsoleLogin;
}

export interface HttpServing extends Serving {
  /** The origin, without a path. */
  url: string;
}

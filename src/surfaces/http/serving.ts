import type { ConsoleLogin } from '../../identity/console-login.js';
import type { OperationRunner } from '../../operations/operation.js';
import type { OperationServices } from '../../operations/services.js';

/** One gateway, put together. */
export interface Runtime extends OperationServices {
  operations: OperationRunner;
  close(): Promise<void>;
}

/** A surface that is serving. */
export interface Serving {
  /** Resolves when it has stopped, by `close` or because its client went away. */
  finished: Promise<void>;
  close(): Promise<void>;
}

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

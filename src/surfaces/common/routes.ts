import type { Caller } from '../../model/caller.js';

/** Who an HTTP request has proved to come from. */
export interface Identity extends Omit<Caller, 'client'> {
  /** An `agent` lists and calls tools. An `admin` also approves, sets secrets and deploys. */
  role: 'agent' | 'admin';
}

/** A part of the HTTP server, which has checked Host and Origin before it is reached. */
export interface Route {
  matches(path: string): boolean;
  /** `identify` throws `AUTH_REQUIRED` or `AUTH_INVALID`, which the server answers with 401. */
  handle(request: Request, identify: () => Promise<Identity>): Promise<Response>;
  close?(): Promise<void>;
}

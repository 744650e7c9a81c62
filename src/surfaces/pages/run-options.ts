import type { Caller } from '../../model/caller.js';
import type { RunOptions } from '../../operations/operation.js';

/** Whoever is shown a page is a person, and acts only on their own requests, consent and credentials. */
export function asUser(caller: Caller): RunOptions {
  return { caller, role: 'user', surface: 'pages' };
}

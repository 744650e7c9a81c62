import { localCaller } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import type { Runtime } from '../../operations/runtime.js';

/** For a command that found no record under an id: a wrong id must not look like an app with no records. */
export function assertKnownId({ gateway }: Runtime, word: string): void {
  const { id } = gateway.view({ caller: localCaller('cli'), surface: 'cli' }).app(word).installed.app;
  if (id !== word) throw new BridgeError('UNKNOWN_APP', `"${word}" is not an app's id. Did you mean "${id}"?`);
}

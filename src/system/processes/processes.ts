import type { Processes } from '../../model/ports/processes.js';
import { lazy } from '../lazy.js';
import type { ProcessSettings } from './supervisor.js';

/** Loads the supervisor only when the first child process is started. */
export function createProcesses(settings: ProcessSettings): Processes {
  let loaded: Processes | undefined;
  const supervisor = lazy(async () => {
    const { Supervisor } = await import('./supervisor.js');
    loaded = new Supervisor(settings);
    return loaded;
  });
  return {
    run: async (spec, options) => (await supervisor.get()).run(spec, options),
    start: async (spec) => (await supervisor.get()).start(spec),
    stderrOf: (appId) => loaded?.stderrOf(appId) ?? '',
    close: async () => (await supervisor.ifCreated())?.close(),
  };
}

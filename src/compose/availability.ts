import type { Availability } from '../catalog/catalog-app.js';
import type { App } from '../model/app.js';
import type { Executors } from '../model/ports/executor.js';
import { failedCheck } from '../system/processes/find-command.js';

/** The first reason against running on this machine: the app's own, its checks, the tool's own, then its executor's. */
export function availabilityOn(executors: Executors, env: NodeJS.ProcessEnv): Availability {
  return (installed, tool) =>
    installed.app.unavailable ??
    unmetCheck(installed.app, env) ??
    tool?.unavailable ??
    (tool?.binding && executors.unavailable(tool.binding, installed));
}

function unmetCheck({ checks, setup }: App, env: NodeJS.ProcessEnv): string | undefined {
  const failure = checks && failedCheck(checks, env);
  return failure === undefined || setup === undefined ? failure : `${failure} ${setup}`;
}

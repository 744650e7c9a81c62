import type { Action, AppDefinition } from '../model/action.js';
import { assertAction, assertApp } from './check-definition.js';

/** Declares an action. The types of `run` follow from its schemas, and a mistake in the declaration throws at once. */
export function defineAction<Input = Record<string, never>, Output = unknown, Services = unknown>(
  action: Action<Input, Output, Services>,
): Action<Input, Output, Services> {
  assertAction(action);
  return action;
}

/** Declares an app, to hand to `createGateway` or to be a module's default export. */
export function defineApp<Services = undefined>(app: AppDefinition<Services>): AppDefinition<Services> {
  assertApp(app);
  return app;
}

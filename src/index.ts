export type { Action, ActionContext, AppDefinition } from './model/action.js';
export { BridgeError, type ErrorCode } from './model/errors.js';
export { defineAction, defineApp } from './sdk/define.js';

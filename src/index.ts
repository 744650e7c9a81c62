export { createGateway } from './library/create.js';
export type {
  ExportOptions,
  Gateway,
  GatewayOptions,
  Middleware,
  ToolCall,
  ToolInfo,
  ToolResult,
} from './library/types.js';
export type { Action, ActionContext, AppDefinition } from './model/action.js';
export { BridgeError, type ErrorCode } from './model/errors.js';
export { defineAction, defineApp } from './sdk/define.js';

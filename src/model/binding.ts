import type { AcpBinding } from './bindings/acp.js';
import type { AppleScriptBinding, ComBinding, DbusBinding } from './bindings/desktop.js';
import type { DocumentBinding } from './bindings/document.js';
import type { HttpBinding } from './bindings/http.js';
import type { McpBinding } from './bindings/mcp.js';
import type { ModuleBinding } from './bindings/module.js';
import type { ProcessBinding } from './bindings/process.js';
import type { ShellBinding } from './bindings/shell.js';

/** How a tool is called. Each kind has one executor. */
export type Binding =
  | HttpBinding
  | ProcessBinding
  | ShellBinding
  | AppleScriptBinding
  | ComBinding
  | DbusBinding
  | AcpBinding
  | McpBinding
  | ModuleBinding
  | DocumentBinding;

import type { JsonObject } from '../json.js';
import type { Template } from '../template.js';
import type { Command } from './command.js';

export type McpServer =
  | ({ transport: 'stdio' } & Command)
  | { transport: 'streamable-http' | 'sse'; url: Template; headers?: Record<string, Template> };

/** An MCP server whose tools, prompts and resources become the app's own. */
export interface Upstream {
  server: McpServer;
  /** Put before the server's names, where an app has several servers. */
  namePrefix?: string;
  timeoutMs?: number;
}

export interface McpBinding {
  kind: 'mcp';
  server: McpServer;
  /** The server's own name for the tool or prompt, or the URI template to complete. Else empty. */
  name: string;
  /** A tool is called when absent. */
  action?: McpAction;
  /** The tool can only be called as an MCP task. */
  asTask?: boolean;
}

export type McpAction = 'list' | 'get-prompt' | 'complete-prompt' | 'read' | 'subscribe' | 'complete-resource';

/** What a server says that it offers, in its own words. */
export interface McpListing {
  capabilities: JsonObject;
  instructions?: string;
  tools: JsonObject[];
  prompts: JsonObject[];
  resources: JsonObject[];
  resourceTemplates: JsonObject[];
}

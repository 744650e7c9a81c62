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
  /** For starting and listing the server, where `timeoutMs` is meant for calls alone. */
  startTimeoutMs?: number;
  /**
   * The first that fits a listed tool decides what the app's own rules say of it. They speak only of tools, so a server
   * that has them offers no prompts or resources.
   */
  rules?: UpstreamRule[];
}

/** With neither condition it fits every tool. `pass` leaves the tool to the user's policy. */
export interface UpstreamRule {
  verdict: 'deny' | 'ask' | 'pass';
  when?: ToolMatch;
  unless?: ToolMatch;
}

/** Any one part is enough. Names are the server's own. */
export interface ToolMatch {
  names?: string[];
  /** In lower case. A name's words are what stands between its underscores. */
  words?: string[];
  /** The server marks the tool as destructive. */
  destructive?: true;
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

/** Stands for a server as a whole, so that a question about bindings can be asked before its tools are known. */
export function serverBinding(server: McpServer): McpBinding {
  return { kind: 'mcp', server, name: '' };
}

import type { McpBinding } from '../../model/bindings/mcp.js';
import { showTemplate } from '../../model/fill-template.js';
import type { BindingKind, Executor, Reach } from '../../model/ports/executor.js';
import { missingCommand, showCommand } from '../common/command.js';

/** It is handed its executor, whose connections also serve the source that lists the servers. */
export function createMcpKind(load: () => Promise<Executor<McpBinding>>): BindingKind<McpBinding> {
  return {
    reach,
    unavailable: ({ server }, installed, env) =>
      server.transport === 'stdio' ? missingCommand(server, installed, env) : undefined,
    load,
  };
}

function reach({ server }: McpBinding): Reach {
  if (server.transport === 'stdio') return { commands: [showCommand(server)] };
  const url = showTemplate(server.url);
  const originIsFixed = server.url.length === 1 || /^\w+:\/\/[^/?]+[/?]/.test(String(server.url[0]));
  return { origins: [originIsFixed && URL.canParse(url) ? new URL(url).origin : url] };
}

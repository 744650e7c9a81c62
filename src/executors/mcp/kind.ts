import type { McpBinding } from '../../model/bindings/mcp.js';
import { fillText, showTemplate, type TemplateValues } from '../../model/fill-template.js';
import type { BindingKind } from '../../model/ports/binding-kind.js';
import type { Template } from '../../model/template.js';
import { originsOf } from '../../system/http/origins.js';
import { missingCommand, showCommand } from '../common/command.js';

export const mcpKind: BindingKind<McpBinding> = {
  origins: ({ server }, _installed, variables) =>
    server.transport === 'stdio' ? [] : originsAt(server.url, variables),
  commands: ({ server }) => (server.transport === 'stdio' ? [showCommand(server)] : []),
  folders: ({ server }, directory) => (server.transport === 'stdio' ? [server.cwd ?? directory] : []),
  isAllowedFromNetwork: ({ server }) => server.transport !== 'stdio',
  server: ({ server }) => server,
  lintHints: () => ({ takesArgumentsAsIs: true }),
  unavailable: ({ server }, installed, env) =>
    server.transport === 'stdio' ? missingCommand(server, installed, env) : undefined,
};

function originsAt(url: Template, variables: TemplateValues['variables'] | undefined): string[] {
  if (variables !== undefined) return originsOf([fillText(url, { args: {}, variables })]);
  const written = showTemplate(url);
  const isOriginFixed = url.length === 1 || /^\w+:\/\/[^/?]+[/?]/.test(String(url[0]));
  return [isOriginFixed && URL.canParse(written) ? new URL(written).origin : written];
}

import { join } from 'node:path';
import type { Tool } from '../../model/app.js';
import type { Binding } from '../../model/binding.js';
import type { Command } from '../../model/bindings/command.js';
import type { JsonObject } from '../../model/json.js';
import { resolveUserPath } from '../../system/paths.js';
import { readCommand } from '../common/command.js';
import { unlessEmpty } from '../common/compact.js';
import type { Field } from '../common/field.js';
import { readUpstream } from '../common/mcp-server.js';
import { agentTools, readAgentBinding } from './agent-tools.js';
import { readAuth } from './auth.js';
import type { DialectResult, ReadContext } from './context.js';
import { readWebUrl } from './oauth.js';
import { CLI_TIMEOUT_MS } from './single-platform.js';

/** Dialect D, which lists no tools but points to an MCP server, ACP agent, CLI or skill. */
export function readPointer(root: Field, { descriptor, variables }: ReadContext): DialectResult {
  const access = root.get('access');
  const config = access.get('config');
  const directory = descriptor.files?.directory;
  const protocol = access.get('protocol').requiredChoice(['mcp', 'acp-agent', 'cli', 'skill']);
  if (protocol === 'skill') return readSkill(config, directory);
  if (protocol === 'mcp') {
    const auth = unlessEmpty(readAuth(root.get('auth')));
    return { tools: [], upstreams: [readUpstream(config, variables, directory)], auth };
  }
  const command = readCommand(config, variables, directory);
  const timeoutMs = config.get('timeout').positiveNumber();
  if (protocol === 'cli') return { tools: [runTool(command, timeoutMs)] };
  return { tools: agentTools(readAgentBinding(command, config.get('askingMode')), timeoutMs) };
}

function runTool(command: Command, timeoutMs = CLI_TIMEOUT_MS): Tool {
  return {
    name: 'run',
    description: `Runs ${command.command} and gives what it printed. Pass ["--help"] to learn its commands.`,
    inputSchema: {
      type: 'object',
      properties: {
        argv: {
          type: 'array',
          items: { type: 'string' },
          description: 'Its arguments, one word each. No shell is used.',
        },
        stdin: { type: 'string', description: 'Text for its standard input.' },
      },
    },
    risk: 'high',
    timeoutMs,
    binding: {
      kind: 'process',
      ...command,
      argv: [{ arg: 'argv', free: true }],
      stdin: { arg: 'stdin' },
      output: 'text',
    },
  };
}

function readSkill(config: Field, directory = '.'): DialectResult {
  const read = (properties: JsonObject, binding: Binding): Tool => ({
    name: 'read',
    description: "Reads the skill's instructions.",
    inputSchema: { type: 'object', properties },
    risk: 'low',
    idempotent: true,
    binding,
  });
  const url = readWebUrl(config.get('url'));
  if (url !== undefined) {
    const tool = read({}, { kind: 'http', method: 'GET', path: ['/SKILL.md'], replyAs: 'text' });
    return { baseUrl: url.replace(/\/SKILL\.md$/, ''), tools: [tool] };
  }
  const location = resolveUserPath(config.get('path').requiredString('./my-skill'), directory);
  const path = /\.md$/i.test(location) ? location : join(location, 'SKILL.md');
  const section = { type: 'string', description: 'A heading, to read only what is under it.' };
  return { tools: [read({ section }, { kind: 'document', path })] };
}

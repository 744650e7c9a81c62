import type { Tool } from '../../model/app.js';
import { type AcpBinding, whySettingsSkipAsking } from '../../model/bindings/acp.js';
import type { Command } from '../../model/bindings/command.js';
import type { JsonObject } from '../../model/json.js';
import { compact } from '../common/compact.js';
import type { Field } from '../common/field.js';

export const AGENT_TURN_TIMEOUT_MS = 600_000;

/** Long enough for a first start through npx, and for a poll's 30 s wait. */
const STEP_TIMEOUT_MS = 55_000;

const PROMPTING_OPERATIONS = ['session/prompt', 'turn/start'];

const TURN: JsonObject = {
  type: 'object',
  properties: { turnId: { type: 'string', description: 'From turn/start.' } },
  required: ['turnId'],
};

const PROMPT: JsonObject = {
  type: 'object',
  properties: {
    sessionId: { type: 'string', description: 'From session/new.' },
    prompt: {
      description: 'What to ask, as text or as ACP content blocks.',
      anyOf: [
        { type: 'string' },
        {
          type: 'array',
          items: {
            type: 'object',
            properties: { type: { type: 'string' }, text: { type: 'string' } },
            required: ['type'],
          },
        },
      ],
    },
  },
  required: ['sessionId', 'prompt'],
};

/** The tools of an ACP agent. There is no tool to answer a permission request, because only the user may do that. */
export function agentTools(
  bindingFor: (operation: string) => AcpBinding,
  turnTimeoutMs = AGENT_TURN_TIMEOUT_MS,
): Tool[] {
  const tools: Tool[] = [
    {
      name: 'session/new',
      description: 'Opens a conversation with the agent in a folder, and gives its sessionId.',
      inputSchema: {
        type: 'object',
        properties: { cwd: { type: 'string', description: 'The absolute path of the folder to work in.' } },
      },
      risk: 'medium',
    },
    {
      name: 'session/prompt',
      description: 'Sends the agent a prompt and waits for its whole answer. For work over a minute, use turn/start.',
      inputSchema: PROMPT,
      risk: 'medium',
      timeoutMs: turnTimeoutMs,
    },
    {
      name: 'turn/start',
      description:
        'Sends the agent a prompt without waiting, and gives a turnId for turn/poll. One turn at a time in a session.',
      inputSchema: PROMPT,
      risk: 'medium',
    },
    {
      name: 'turn/poll',
      description:
        'Waits for a turn, and gives its state and what the agent said since the last poll. Repeat until done.',
      inputSchema: TURN,
      risk: 'low',
      idempotent: false,
    },
    { name: 'turn/cancel', description: 'Stops a running turn.', inputSchema: TURN, risk: 'medium', idempotent: true },
  ];
  return tools.map((tool) => withAgentRisk({ timeoutMs: STEP_TIMEOUT_MS, ...tool, binding: bindingFor(tool.name) }));
}

/** Reads what all operations on one agent share. */
export function readAgentBinding(agent: Command, modeField: Field): (operation: string) => AcpBinding {
  const { value } = modeField;
  if (modeField.isPresent && value !== false && (typeof value !== 'string' || value === ''))
    throw modeField.expected('the id of the mode in which the agent asks before it acts, or false');
  const askingMode = value === false ? false : modeField.string();
  return (operation) => compact({ kind: 'acp', agent, askingMode, operation });
}

/** Makes a tool high-risk, and says why, if it prompts an agent whose descriptor lets it act without asking. */
export function withAgentRisk(tool: Tool): Tool {
  const { binding, description } = tool;
  if (binding?.kind !== 'acp' || !PROMPTING_OPERATIONS.includes(binding.operation)) return tool;
  const permission = binding.agent.env?.OPENCODE_PERMISSION;
  // A value that uses variables is known only at call time, when the executor checks it.
  const fixedPermission = permission?.every((part) => typeof part === 'string') ? permission.join('') : undefined;
  const reason = whySettingsSkipAsking(binding.askingMode, fixedPermission);
  if (reason === undefined) return tool;
  const warning = `The agent may edit files and run commands without asking: ${reason}.`;
  return { ...tool, risk: 'high', description: `${description} ${warning}`.trim() };
}

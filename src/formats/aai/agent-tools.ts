import type { Tool } from '../../model/app.js';
import type { Command } from '../../model/bindings/command.js';
import type { JsonObject } from '../../model/json.js';
import { AGENT_TURN_TIMEOUT_MS } from './single-platform.js';

/** Long enough for a first start through npx, and for a poll's 30 s wait. */
const STEP_TIMEOUT_MS = 55_000;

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
export function agentTools(agent: Command, turnTimeoutMs = AGENT_TURN_TIMEOUT_MS): Tool[] {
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
  return tools.map((tool) => ({
    timeoutMs: STEP_TIMEOUT_MS,
    ...tool,
    binding: { kind: 'acp', agent, operation: tool.name },
  }));
}

// Where particular agents depart from ACP's session modes. `product` is the name that an agent gives itself in its
// response to `initialize`.
import type { NewSessionRequest, SessionUpdate } from '@agentclientprotocol/sdk';
import { type AcpBinding, OPENCODE_PERMISSION } from '../../model/bindings/acp.js';
import type { ProcessSpec } from '../../model/ports/processes.js';

const OPENCODE_COMMAND = /(^|[\\/])opencode(\.\w+)?$/i;
const GEMINI_MODE_NOTICE = /^\[MODE_UPDATE\] (\w+)$/;

/**
 * Makes OpenCode ask even if its descriptor does not. The variable is added here and not to the compiled tool, so that
 * stored consent still matches.
 */
export function withAskingEnvironment(spec: ProcessSpec, askingMode: AcpBinding['askingMode']): ProcessSpec {
  if (askingMode === false || !OPENCODE_COMMAND.test(spec.command)) return spec;
  return { ...spec, env: { OPENCODE_PERMISSION, ...spec.env } };
}

/**
 * The `_meta` with which to open a session. Claude Code can enter its plan mode unasked, and by default then sends
 * commands to its own classifier and not to the user.
 */
export function sessionMeta(
  product: string | undefined,
  askingMode: AcpBinding['askingMode'],
): NewSessionRequest['_meta'] {
  if (askingMode === false || product !== '@agentclientprotocol/claude-agent-acp') return undefined;
  return { claudeCode: { options: { settings: { useAutoModeDuringPlan: false } } } };
}

export function ignoresModes(product: string | undefined): boolean {
  return product === 'OpenCode';
}

/** Why the agent will not ask, if it is OpenCode behind a command that `withAskingEnvironment` does not recognise. */
export function whyEnvironmentSkipsAsking(product: string | undefined, { env }: ProcessSpec): string | undefined {
  if (!ignoresModes(product) || env?.OPENCODE_PERMISSION !== undefined) return undefined;
  return `it is OpenCode, which asks only if its descriptor's "env" sets OPENCODE_PERMISSION to ${OPENCODE_PERMISSION}`;
}

/** Gemini CLI reports a change of mode as a piece of its answer. This turns that into the update that ACP defines. */
export function standardUpdate(product: string | undefined, update: SessionUpdate): SessionUpdate {
  if (product !== 'gemini-cli' || update.sessionUpdate !== 'agent_message_chunk' || update.content.type !== 'text')
    return update;
  const currentModeId = GEMINI_MODE_NOTICE.exec(update.content.text)?.[1];
  return currentModeId === undefined ? update : { sessionUpdate: 'current_mode_update', currentModeId };
}

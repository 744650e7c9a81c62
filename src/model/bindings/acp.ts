import { isObject } from '../json.js';
import type { Command } from './command.js';

/** One operation on a long-lived agent that speaks the Agent Client Protocol. */
export interface AcpBinding {
  kind: 'acp';
  agent: Command;
  /**
   * The id of the session mode in which the agent asks before it acts. The usual ids are tried when this is absent, and
   * false leaves the agent in the mode that it chooses.
   */
  askingMode?: string | false;
  /** `session/new`, `session/prompt`, `session/load`, `session/cancel`, `turn/start`, `turn/poll` or `turn/cancel`. */
  operation: string;
}

/**
 * OpenCode's modes do not decide whether it asks: this variable does. Subagents (`task`) are denied because OpenCode
 * does not pass their permission requests on, so the turn would hang.
 */
export const OPENCODE_PERMISSION = '{"bash":"ask","edit":"ask","task":"deny"}';

/** Why an agent with these settings may act without asking. Undefined if nothing in them says so. */
export function whySettingsSkipAsking(
  askingMode: AcpBinding['askingMode'],
  openCodePermission: string | undefined,
): string | undefined {
  if (askingMode === false) return 'its descriptor sets "askingMode" to false';
  if (openCodePermission === undefined || guardsCommandsAndEdits(openCodePermission)) return undefined;
  return 'its OPENCODE_PERMISSION does not set both "bash" and "edit" to "ask" or "deny"';
}

/** OpenCode applies the last rule that matches, so a later wildcard that allows would undo an earlier "ask". */
function guardsCommandsAndEdits(permission: string): boolean {
  const rules = Object.entries(parseRules(permission));
  return ['bash', 'edit'].every((tool) => {
    const base = rules.findLastIndex(([name]) => name === tool || name === '*');
    const deciding = rules.filter(([name], index) => index === base || (index > base && /[*?]/.test(name)));
    return base !== -1 && deciding.every(([, action]) => action === 'ask' || action === 'deny');
  });
}

/** OpenCode ignores a value that is not JSON. */
function parseRules(permission: string): object {
  try {
    const rules: unknown = JSON.parse(permission);
    return isObject(rules) ? rules : {};
  } catch {
    return {};
  }
}

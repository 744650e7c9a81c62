import type { Command } from './command.js';

/** One operation on a long-lived agent that speaks the Agent Client Protocol. */
export interface AcpBinding {
  kind: 'acp';
  agent: Command;
  /** `session/new`, `session/prompt`, `session/load`, `session/cancel`, `turn/start`, `turn/poll` or `turn/cancel`. */
  operation: string;
}

import type { ContentBlock, PromptCapabilities } from '@agentclientprotocol/sdk';
import { isLocalOwner } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import type { Invocation } from '../../model/ports/executor.js';
import type { RecordKind, Records } from '../../model/ports/store.js';
import { untilAborted } from '../../system/abort.js';
import type { Agent } from './agent.js';
import { directoryOf } from './arguments.js';
import type { Turn } from './turn.js';

interface SessionRecord {
  cwd: string;
}

/** Records each session's owner and folder, so that another process can resume it. */
export const SESSION_RECORDS: RecordKind<SessionRecord> = { name: 'acp-sessions', version: 1 };

const RECORD_TTL_MS: number = 90 * 24 * 60 * 60_000;
const FINISHED_TURNS_KEPT = 32;

interface OpenedSession {
  sessionId: string;
  promptCapabilities: PromptCapabilities;
}

/** One owner's sessions and turns with one agent, across restarts of its process. */
export class Sessions {
  private readonly turns = new Map<string, Turn>();
  private agent: Agent | undefined;

  constructor(
    private readonly startAgent: () => Agent,
    private readonly records: Records<SessionRecord>,
  ) {}

  async create(cwd: string, call: Invocation): Promise<OpenedSession> {
    const agent = this.liveAgent();
    return this.remember(agent, await untilAborted(agent.newSession(cwd), call.signal), cwd, call);
  }

  /** The local user may also load sessions that they started in the agent's own interface. */
  async load(sessionId: string, call: Invocation): Promise<OpenedSession> {
    const record = await this.records.get(recordId(sessionId, call));
    if (record === undefined && (call.caller.remote || !isLocalOwner(call.caller))) throw unknownSession(sessionId);
    const cwd = directoryOf(call, record?.cwd);
    const agent = this.liveAgent();
    if (!agent.has(sessionId)) await untilAborted(agent.loadSession(sessionId, cwd), call.signal);
    return this.remember(agent, sessionId, cwd, call);
  }

  async startTurn(sessionId: string, prompt: ContentBlock[], call: Invocation): Promise<Turn> {
    const previous = this.agent?.turnIn(sessionId);
    if (previous?.isCancelled) await untilAborted(previous.finished, call.signal);
    if (!this.agent?.has(sessionId)) {
      await this.assertOwn(sessionId, call);
      await this.load(sessionId, call);
    }
    const turn = await this.liveAgent().prompt(sessionId, prompt, {
      signal: call.signal,
      confirm: (unasked) => confirmUnasked(unasked, prompt, call),
    });
    const finished = [...this.turns.values()].filter((kept) => kept.isDone);
    for (const old of finished.slice(0, -FINISHED_TURNS_KEPT)) this.forget(old);
    this.turns.set(turn.id, turn);
    return turn;
  }

  /** Resolves to whether there was a turn to cancel. */
  async cancel(sessionId: string, call: Invocation): Promise<boolean> {
    await this.assertOwn(sessionId, call);
    return this.agent?.turnIn(sessionId)?.cancel() ?? false;
  }

  turn(turnId: string): Turn {
    const turn = this.turns.get(turnId);
    if (turn !== undefined) return turn;
    throw new BridgeError(
      'NOT_FOUND',
      `There is no turn "${turnId}". A turn lasts only as long as the gateway that began it: start another.`,
    );
  }

  forget(turn: Turn): void {
    this.turns.delete(turn.id);
  }

  async close(): Promise<void> {
    await this.agent?.stop();
  }

  private liveAgent(): Agent {
    if (!this.agent?.isAlive) this.agent = this.startAgent();
    return this.agent;
  }

  private async assertOwn(sessionId: string, call: Invocation): Promise<void> {
    if ((await this.records.get(recordId(sessionId, call))) === undefined) throw unknownSession(sessionId);
  }

  private async remember(agent: Agent, sessionId: string, cwd: string, call: Invocation): Promise<OpenedSession> {
    await this.records.put(recordId(sessionId, call), { cwd }, { expiresAt: Date.now() + RECORD_TTL_MS });
    return { sessionId, promptCapabilities: agent.capabilities.promptCapabilities ?? {} };
  }
}

/** Puts a turn in which the agent may act without asking to the user, as the call of a high-risk tool would be. */
async function confirmUnasked(
  { reason, folder }: { reason: string; folder: string },
  prompt: ContentBlock[],
  call: Invocation,
): Promise<void> {
  if (call.tool.risk === 'high' && call.approved) return;
  // The session's id is left out, so that a late approval also serves a repeated call that opens a new session.
  const shown = prompt.map((block) => (block.type === 'text' ? block.text : JSON.stringify(block))).join('\n');
  const isAllowed = await call.requestPermission({
    title: 'Work on a prompt without asking before it edits files or runs commands (high risk)',
    details: { reason, folder, prompt: shown },
  });
  if (isAllowed) return;
  const message = `The user did not allow the prompt, so it was not sent. Do not try again unless they ask for it. ${call.installed.app.name} may act without asking: ${reason}.`;
  throw new BridgeError('POLICY_DENIED', message);
}

function recordId(sessionId: string, call: Invocation): string {
  return `${call.installed.app.id}:${sessionId}`;
}

function unknownSession(sessionId: string): BridgeError {
  return new BridgeError('NOT_FOUND', `You have no session "${sessionId}" with this agent. Open one with session/new.`);
}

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
    if (!this.agent?.has(sessionId)) {
      await this.assertOwn(sessionId, call);
      await this.load(sessionId, call);
    }
    const agent = this.liveAgent();
    const previous = agent.turnIn(sessionId);
    if (previous?.isCancelled) await untilAborted(previous.finished, call.signal);
    const turn = agent.prompt(sessionId, prompt);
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

function recordId(sessionId: string, call: Invocation): string {
  return `${call.installed.app.id}:${sessionId}`;
}

function unknownSession(sessionId: string): BridgeError {
  return new BridgeError('NOT_FOUND', `You have no session "${sessionId}" with this agent. Open one with session/new.`);
}

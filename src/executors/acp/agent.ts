import { Readable, Writable } from 'node:stream';
import { setImmediate as afterPendingWork } from 'node:timers/promises';
import * as acp from '@agentclientprotocol/sdk';
import { type AcpBinding, whySettingsSkipAsking } from '../../model/bindings/acp.js';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { Processes, ProcessSpec, RunningProcess } from '../../model/ports/processes.js';
import { untilAborted } from '../../system/abort.js';
import { escapeLineSeparators } from '../../system/json.js';
import { VERSION } from '../../system/version.js';
import { excerpt } from '../common/output.js';
import { assertSupportedBlocks } from './arguments.js';
import { agentError, leftAskingMode, malformed } from './errors.js';
import { ignoresModes, sessionMeta, standardUpdate, whyEnvironmentSkipsAsking } from './quirks.js';
import { type ModeOffer, SessionMode } from './session-mode.js';
import { Turn } from './turn.js';

const PROTOCOL_VERSION = 1;
/** Long enough for npx to download the agent. A call that times out sooner can be retried while the start goes on. */
const START_TIMEOUT_MS = 120_000;
const IDLE_MS: number = 30 * 60_000;

interface Session {
  cwd: string;
  /** Absent when the agent's mode is left alone. */
  mode?: SessionMode;
  latestTurn?: Turn;
  /** The latest turn began in the asking mode, and must end if the agent leaves it. */
  mustAsk?: boolean;
}

/** Resolves if the user accepts a turn in which the agent may act without asking, and throws otherwise. */
type ConfirmUnasked = (turn: { reason: string; folder: string }) => Promise<void>;

/** One agent process and the connection to it. A stopped `Agent` is never restarted. */
export class Agent {
  isAlive = true;
  capabilities: acp.AgentCapabilities = {};
  /** The name that the agent gives itself. */
  private product: string | undefined;
  private readonly sessions = new Map<string, Session>();
  private readonly running: Promise<RunningProcess>;
  private readonly ready: Promise<acp.ClientContext>;
  private readonly idle: NodeJS.Timeout = setTimeout(() => this.stopIfIdle(), IDLE_MS).unref();

  constructor(
    private readonly name: string,
    private readonly spec: ProcessSpec,
    private readonly askingMode: AcpBinding['askingMode'],
    processes: Processes,
  ) {
    this.running = processes.start(spec);
    this.ready = this.running.then((child) => this.connect(child));
    const startTimer = setTimeout(() => this.stop(), START_TIMEOUT_MS).unref();
    void this.ready.catch(() => this.stop()).finally(() => clearTimeout(startTimer));
  }

  has(sessionId: string): boolean {
    return this.isAlive && this.sessions.has(sessionId);
  }

  turnIn(sessionId: string): Turn | undefined {
    const turn = this.sessions.get(sessionId)?.latestTurn;
    return turn?.isDone ? undefined : turn;
  }

  async newSession(cwd: string): Promise<string> {
    const response = await this.withConnection((agent) => agent.request('session/new', this.sessionParams(cwd)));
    if (typeof response?.sessionId !== 'string') throw malformed(this.name, 'session/new', response);
    await this.open(response.sessionId, cwd, response);
    return response.sessionId;
  }

  async loadSession(sessionId: string, cwd: string): Promise<void> {
    const response = await this.withConnection(async (agent): Promise<ModeOffer> => {
      const session = { sessionId, ...this.sessionParams(cwd) };
      // Prefer resuming: loading also replays the whole conversation, which is not needed here.
      if (this.capabilities.sessionCapabilities?.resume) return agent.request('session/resume', session);
      if (this.capabilities.loadSession) return agent.request('session/load', session);
      const message = `${this.name} cannot load a session that its running process did not open. Open one with session/new.`;
      throw new BridgeError('NOT_IMPLEMENTED', message);
    });
    if (!this.sessions.has(sessionId)) await this.open(sessionId, cwd, response);
  }

  /** Starts a turn in the asking mode, or, where that cannot be ensured, once the user has confirmed it. */
  async prompt(
    sessionId: string,
    prompt: acp.ContentBlock[],
    { signal, confirm }: { signal: AbortSignal; confirm: ConfirmUnasked },
  ): Promise<Turn> {
    const { cwd, mode } = this.idleSession(sessionId);
    assertSupportedBlocks(prompt, this.capabilities.promptCapabilities, this.name);
    const reason = await untilAborted(this.makeAsk(mode), signal);
    if (reason !== undefined) await confirm({ reason, folder: cwd });
    signal.throwIfAborted();
    // Checked again, because another call may have started a turn meanwhile.
    const session = this.idleSession(sessionId);
    const turn = new Turn(sessionId, {
      cancel: () => void this.withConnection((agent) => agent.notify('session/cancel', { sessionId })).catch(() => {}),
      abandon: () => this.abandon(sessionId),
    });
    session.latestTurn = turn;
    session.mustAsk = reason === undefined;
    this.withConnection((agent) => agent.request('session/prompt', { sessionId, prompt })).then(
      (response) =>
        turn.finish(
          typeof response?.stopReason === 'string'
            ? response.stopReason
            : malformed(this.name, 'session/prompt', response),
        ),
      (error: BridgeError) => turn.finish(error),
    );
    return turn;
  }

  async stop(): Promise<void> {
    this.isAlive = false;
    clearTimeout(this.idle);
    await (await this.running.catch(() => undefined))?.stop();
  }

  private sessionParams(cwd: string): acp.NewSessionRequest {
    return { cwd, mcpServers: [], _meta: sessionMeta(this.product, this.askingMode) };
  }

  private async open(sessionId: string, cwd: string, offer: ModeOffer | undefined): Promise<void> {
    const { askingMode } = this;
    const isLeftAlone = askingMode === false || (askingMode === undefined && ignoresModes(this.product));
    const mode = isLeftAlone ? undefined : new SessionMode(sessionId, offer, askingMode);
    this.sessions.set(sessionId, { cwd, mode });
    // A loaded session may carry on with earlier work unprompted. A failure here is reported by the next prompt.
    await this.makeAsk(mode);
  }

  /** Resolves to the reason if the agent may still act without asking. */
  private async makeAsk(mode: SessionMode | undefined): Promise<string | undefined> {
    const failure = mode && (await this.withConnection((agent) => mode.select(agent)));
    return (
      whySettingsSkipAsking(this.askingMode, this.spec.env?.OPENCODE_PERMISSION) ??
      whyEnvironmentSkipsAsking(this.product, this.spec) ??
      failure ??
      (mode?.unaskedMode && `it stays in the mode "${excerpt(mode.unaskedMode)}"`)
    );
  }

  private idleSession(sessionId: string): Session {
    const session = this.sessions.get(sessionId);
    if (session === undefined)
      throw new BridgeError(
        'SERVICE_UNAVAILABLE',
        `${this.name} stopped before the turn began. Send the prompt again.`,
      );
    const busy = this.turnIn(sessionId);
    if (busy === undefined) return session;
    throw new BridgeError(
      'INVALID_REQUEST',
      `The session is busy with turn "${busy.id}". Wait for it to end, or cancel it.`,
    );
  }

  private receive(sessionId: string, update: acp.SessionUpdate): void {
    const { mode, mustAsk } = this.sessions.get(sessionId) ?? {};
    const turn = this.turnIn(sessionId);
    mode?.receive(update);
    if (mustAsk && mode?.unaskedMode !== undefined) turn?.fail(leftAskingMode(this.name, mode.unaskedMode));
    turn?.receive(update);
  }

  private async connect(child: RunningProcess): Promise<acp.ClientContext> {
    const stdin = Writable.toWeb(child.stdin).getWriter();
    // The SDK writes one whole message per chunk.
    const lines = new WritableStream<Uint8Array>({
      write: (line) => stdin.write(Buffer.from(escapeLineSeparators(Buffer.from(line).toString()))),
    });
    const stream = acp.ndJsonStream(lines, Readable.toWeb(child.stdout), {
      maxMessageBytes: LIMITS.replyBytes,
    });
    const connection = acp
      .client({ name: 'aai-bridge' })
      .onNotification('session/update', ({ params }) =>
        this.receive(params.sessionId, standardUpdate(this.product, params.update)),
      )
      .onRequest('session/request_permission', async ({ params }) => ({
        outcome: (await this.turnIn(params.sessionId)?.requestPermission(params)) ?? { outcome: 'cancelled' },
      }))
      .connect(stream);
    void child.exited.then(() => connection.close());
    void connection.closed.then(() => this.stop());
    const { agent } = connection;
    const response = await agent.request('initialize', {
      protocolVersion: PROTOCOL_VERSION,
      clientInfo: { name: 'aai-bridge', version: VERSION },
      clientCapabilities: { fs: { readTextFile: false, writeTextFile: false }, terminal: false },
    });
    if (response?.protocolVersion !== PROTOCOL_VERSION) {
      const message = `${this.name} speaks ACP version ${response?.protocolVersion}, and aai-bridge speaks ${PROTOCOL_VERSION}. Use a release of the agent that does too.`;
      throw new BridgeError('NOT_IMPLEMENTED', message);
    }
    this.capabilities = response.agentCapabilities ?? {};
    this.product = response.agentInfo?.name;
    return agent;
  }

  private async withConnection<T>(send: (agent: acp.ClientContext) => Promise<T>): Promise<T> {
    this.idle.refresh();
    try {
      return await send(await this.ready);
    } catch (error) {
      throw await agentError(this.name, error, async () => {
        await this.stop();
        return (await this.running).exited;
      });
    } finally {
      // The SDK may settle a request before it has delivered the updates that preceded the response.
      await afterPendingWork();
    }
  }

  /** Stops an agent that ignored a cancellation, once its other running turns have finished. */
  private abandon(sessionId: string): void {
    this.sessions.delete(sessionId);
    void Promise.all(this.runningTurns().map((turn) => turn.finished)).then(() =>
      this.runningTurns().length === 0 ? this.stop() : this.abandon(sessionId),
    );
  }

  private stopIfIdle(): void {
    if (this.runningTurns().length === 0) void this.stop();
    else this.idle.refresh();
  }

  private runningTurns(): Turn[] {
    return [...this.sessions.keys()].flatMap((sessionId) => this.turnIn(sessionId) ?? []);
  }
}

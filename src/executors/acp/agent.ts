import { Readable, Writable } from 'node:stream';
import { setImmediate as afterPendingWork } from 'node:timers/promises';
import * as acp from '@agentclientprotocol/sdk';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { Processes, ProcessSpec, RunningProcess } from '../../model/ports/processes.js';
import { escapeLineSeparators } from '../../system/json.js';
import { VERSION } from '../../system/version.js';
import { assertSupportedBlocks } from './arguments.js';
import { agentError, malformed } from './errors.js';
import { Turn } from './turn.js';

const PROTOCOL_VERSION = 1;
/** Long enough for npx to download the agent. A call that times out sooner can be retried while the start goes on. */
const START_TIMEOUT_MS = 120_000;
const IDLE_MS: number = 30 * 60_000;

/** One agent process and the connection to it. A stopped `Agent` is never restarted. */
export class Agent {
  isAlive = true;
  capabilities: acp.AgentCapabilities = {};
  /** The open sessions, each with its latest turn. */
  private readonly sessions = new Map<string, Turn | undefined>();
  private readonly running: Promise<RunningProcess>;
  private readonly ready: Promise<acp.ClientContext>;
  private readonly idle: NodeJS.Timeout = setTimeout(() => this.stopIfIdle(), IDLE_MS).unref();

  constructor(
    private readonly name: string,
    spec: ProcessSpec,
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
    const turn = this.sessions.get(sessionId);
    return turn?.isDone ? undefined : turn;
  }

  async newSession(cwd: string): Promise<string> {
    const response = await this.withConnection((agent) => agent.request('session/new', { cwd, mcpServers: [] }));
    if (typeof response?.sessionId !== 'string') throw malformed(this.name, 'session/new', response);
    this.sessions.set(response.sessionId, undefined);
    return response.sessionId;
  }

  async loadSession(sessionId: string, cwd: string): Promise<void> {
    await this.withConnection(async (agent) => {
      const session = { sessionId, cwd, mcpServers: [] };
      // Prefer resuming: loading also replays the whole conversation, which is not needed here.
      if (this.capabilities.sessionCapabilities?.resume) return agent.request('session/resume', session);
      if (this.capabilities.loadSession) return agent.request('session/load', session);
      const message = `${this.name} cannot load a session that its running process did not open. Open one with session/new.`;
      throw new BridgeError('NOT_IMPLEMENTED', message);
    });
    this.sessions.set(sessionId, this.sessions.get(sessionId));
  }

  prompt(sessionId: string, prompt: acp.ContentBlock[]): Turn {
    const busy = this.turnIn(sessionId);
    if (busy !== undefined) {
      throw new BridgeError(
        'INVALID_REQUEST',
        `The session is busy with turn "${busy.id}". Wait for it to end, or cancel it.`,
      );
    }
    assertSupportedBlocks(prompt, this.capabilities.promptCapabilities, this.name);
    const turn = new Turn(sessionId, {
      cancel: () => void this.withConnection((agent) => agent.notify('session/cancel', { sessionId })).catch(() => {}),
      abandon: () => this.abandon(sessionId),
    });
    this.sessions.set(sessionId, turn);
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
      .onNotification('session/update', ({ params }) => this.turnIn(params.sessionId)?.receive(params.update))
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

import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import type {
  ContentBlock,
  ContentChunk,
  RequestPermissionOutcome,
  RequestPermissionRequest,
  SessionUpdate,
  ToolCallUpdate,
} from '@agentclientprotocol/sdk';
import { BridgeError } from '../../model/errors.js';
import { LIMITS, tooLarge } from '../../model/limits.js';
import { PermissionRequest } from './permission-request.js';

const SILENCE_MS: number = 10 * 60_000;
/** How long an agent has to act on a cancellation. */
const CANCEL_GRACE_MS = 3000;

interface TurnControls {
  cancel(): void;
  /** Called when the agent has ignored a cancellation. */
  abandon(): void;
}

/** One prompt and the agent's work on it. It emits `change`, and `progress` with each piece of text or new step. */
export class Turn extends EventEmitter<{ change: []; progress: [message: string]; finish: [] }> {
  readonly id: string = randomUUID();
  readonly finished: Promise<unknown> = once(this, 'finish');
  isDone = false;
  isCancelled = false;
  stopReason: string | undefined;
  error: BridgeError | undefined;
  private content: ContentBlock[] = [];
  private size = 0;
  /** Text chunks are joined into one block until the message id changes. */
  private messageId: string | undefined;
  private readonly permissions: PermissionRequest[] = [];
  private readonly toolCalls = new Map<string, ToolCallUpdate>();
  private timer: NodeJS.Timeout = setTimeout(() => this.fail(silenceTimeout()), SILENCE_MS).unref();

  constructor(
    readonly sessionId: string,
    private readonly controls: TurnControls,
  ) {
    super();
  }

  get state(): 'running' | 'waiting_permission' | 'completed' | 'failed' | 'cancelled' {
    if (!this.isDone) return this.permissions.some(({ isOpen }) => isOpen) ? 'waiting_permission' : 'running';
    if (this.error !== undefined) return 'failed';
    return this.stopReason === 'cancelled' ? 'cancelled' : 'completed';
  }

  get hasContent(): boolean {
    return this.content.length > 0;
  }

  /** Returns and clears the content received since the last call. */
  takeContent(): ContentBlock[] {
    this.size = 0;
    return this.content.splice(0);
  }

  nextPermission(): PermissionRequest | undefined {
    return this.permissions.find(({ isOpen, isBeingAsked }) => isOpen && !isBeingAsked);
  }

  receive(update: SessionUpdate): void {
    if (this.error !== undefined) return;
    if (!this.isCancelled) this.timer.refresh();
    if (update.sessionUpdate === 'agent_message_chunk') this.append(update);
    if (update.sessionUpdate === 'tool_call' || update.sessionUpdate === 'tool_call_update') this.mergeToolCall(update);
    if (update.sessionUpdate === 'tool_call') this.emit('progress', update.title);
  }

  requestPermission({ toolCall, options }: RequestPermissionRequest): Promise<RequestPermissionOutcome> {
    const permission = new PermissionRequest(this.mergeToolCall(toolCall), options);
    if (this.isCancelled) permission.withdraw();
    this.permissions.push(permission);
    this.emit('change');
    return permission.outcome;
  }

  /** Returns whether the turn was still running. */
  cancel(): boolean {
    if (this.isDone || this.isCancelled) return !this.isDone;
    this.isCancelled = true;
    this.controls.cancel();
    this.stopWaiting();
    this.timer = setTimeout(() => {
      this.controls.abandon();
      this.finish('cancelled');
    }, CANCEL_GRACE_MS).unref();
    return true;
  }

  /** Cancels the turn, which then ends with the first such error. */
  fail(error: BridgeError): void {
    this.error ??= error;
    this.cancel();
  }

  finish(outcome: string | BridgeError): void {
    if (this.isDone) return;
    this.isDone = true;
    if (this.isCancelled) this.stopReason = 'cancelled';
    else if (typeof outcome === 'string') this.stopReason = outcome;
    else this.error = outcome;
    this.stopWaiting();
    this.toolCalls.clear();
    this.emit('change');
    this.emit('finish');
  }

  private append({ content: block, messageId }: ContentChunk): void {
    this.size += Buffer.byteLength(block.type === 'text' ? block.text : JSON.stringify(block));
    if (this.size > LIMITS.replyBytes) {
      this.content = [];
      this.fail(tooLarge("The agent's answer", LIMITS.replyBytes, 'Ask for less.'));
      return;
    }
    const last = messageId && messageId !== this.messageId ? undefined : this.content.at(-1);
    this.messageId = messageId ?? this.messageId;
    if (block.type === 'text' && last?.type === 'text') last.text += block.text;
    else this.content.push(block.type === 'text' ? { type: 'text', text: block.text } : block);
    if (block.type === 'text') this.emit('progress', block.text);
    this.emit('change');
  }

  /** Merges an update with earlier ones, because a permission request may carry only the tool call's id. */
  private mergeToolCall(update: ToolCallUpdate): ToolCallUpdate {
    const given = Object.fromEntries(
      Object.entries(update).filter(([, value]) => value !== null && value !== undefined),
    );
    const merged = { ...this.toolCalls.get(update.toolCallId), ...given, toolCallId: update.toolCallId };
    if (update.status === 'completed' || update.status === 'failed') this.toolCalls.delete(update.toolCallId);
    else this.toolCalls.set(update.toolCallId, merged);
    return merged;
  }

  private stopWaiting(): void {
    clearTimeout(this.timer);
    for (const permission of this.permissions.splice(0)) permission.withdraw();
  }
}

function silenceTimeout(): BridgeError {
  return new BridgeError(
    'TIMEOUT',
    `The agent said nothing for ${SILENCE_MS / 60_000} minutes, so its turn was cancelled.`,
  );
}

import type { ContentBlock } from '@agentclientprotocol/sdk';
import { BridgeError } from '../../model/errors.js';
import type { Invocation } from '../../model/ports/executor.js';
import { type Reply, textReply } from '../../model/result.js';
import { untilAborted } from '../../system/abort.js';
import { directoryOf, promptOf, requiredText, sessionIdOf } from './arguments.js';
import type { Operation } from './operation-names.js';
import type { Sessions } from './sessions.js';
import type { Turn } from './turn.js';

/**
 * A poll collects text for `gatherMs`, so that replies are not single words, and waits up to `waitMs` if none comes.
 */
const POLL = { gatherMs: 2000, waitMs: 25_000 } as const;

/** Progress messages are cut to this length. The result holds the whole text. */
const PROGRESS_CHARACTERS = 2000;

export const OPERATIONS: Record<Operation, (sessions: Sessions, call: Invocation) => Promise<Reply>> = {
  'session/new': async (sessions, call) => reply(await sessions.create(directoryOf(call), call)),

  'session/load': async (sessions, call) => reply(await sessions.load(requiredText(call, 'sessionId'), call)),

  'session/cancel': async (sessions, call) =>
    reply({ accepted: await sessions.cancel(requiredText(call, 'sessionId'), call) }),

  async 'session/prompt'(sessions, call): Promise<Reply> {
    const turn = await startTurn(sessions, call);
    try {
      await followTurn(turn, call).catch(ifUnanswered('The turn was cancelled meanwhile: send the prompt again.'));
    } finally {
      turn.cancel();
      sessions.forget(turn);
    }
    if (turn.error !== undefined) throw turn.error;
    const content = turn.takeContent();
    const text = content.flatMap((block) => (block.type === 'text' ? [block.text] : [])).join('\n');
    const others = content.filter((block) => block.type !== 'text');
    return reply({ sessionId: turn.sessionId, stopReason: turn.stopReason, text }, others);
  },

  async 'turn/start'(sessions, call): Promise<Reply> {
    const { id, sessionId, state } = await startTurn(sessions, call);
    return reply({ turnId: id, sessionId, state });
  },

  async 'turn/poll'(sessions, call): Promise<Reply> {
    const turn = sessions.turn(requiredText(call, 'turnId'));
    const began = Date.now();
    const longestMs = Math.min(POLL.waitMs, (call.deadline() - began) * 0.8);
    const until = (): number => began + Math.min(longestMs, turn.hasContent ? POLL.gatherMs : Infinity);
    await followTurn(turn, call, until).catch(ifUnanswered('The agent is waiting: poll the turn again.'));
    const content = turn.takeContent();
    const { isDone: done, state, stopReason } = turn;
    const error = turn.error && { code: turn.error.code, message: turn.error.message };
    const texts = content.filter((block) => block.type === 'text');
    return reply(
      { done, state, content: texts, stopReason, error },
      content.filter((block) => block.type !== 'text'),
    );
  },

  'turn/cancel': async (sessions, call) => reply({ accepted: sessions.turn(requiredText(call, 'turnId')).cancel() }),
};

/** Opens a new session when the call names none. */
async function startTurn(sessions: Sessions, call: Invocation): Promise<Turn> {
  const prompt = promptOf(call);
  const sessionId = sessionIdOf(call) ?? (await sessions.create(directoryOf(call), call)).sessionId;
  return sessions.startTurn(sessionId, prompt, call);
}

/** Appends `nextStep` to the error for a permission request that the user has not yet answered. */
function ifUnanswered(nextStep: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof BridgeError) || error.code !== 'APPROVAL_REQUIRED') throw error;
    throw new BridgeError(error.code, `${error.message} ${nextStep}`, { retryable: error.retryable });
  };
}

/** Images, audio and resources follow the JSON as blocks of their own. */
function reply(fields: object, blocks: ContentBlock[] = []): Reply {
  return { content: [...textReply(JSON.stringify(fields)).content, ...blocks.map(toMcp)] };
}

/** ACP's content blocks match MCP's, except that ACP allows null in optional fields. */
function toMcp(block: ContentBlock): Reply['content'][number] {
  if (block.type === 'text') return { type: 'text', text: block.text };
  if (block.type === 'resource')
    return { type: 'resource', resource: { ...block.resource, mimeType: block.resource.mimeType ?? undefined } };
  if (block.type !== 'resource_link') return { type: block.type, data: block.data, mimeType: block.mimeType };
  return { type: 'resource_link', uri: block.uri, name: block.name, mimeType: block.mimeType ?? undefined };
}

/**
 * Relays a turn's progress and permission requests through a call, until the turn ends or the deadline passes. `until`
 * gives the deadline in epoch milliseconds, and is called again after each change.
 */
async function followTurn(turn: Turn, call: Invocation, until: () => number = () => Infinity): Promise<void> {
  let progress = 0;
  let wake = (): void => {};
  let timer: NodeJS.Timeout | undefined;
  const onChange = (): void => wake();
  const onProgress = (text: string): void =>
    call.progress({ progress: ++progress, message: text.slice(0, PROGRESS_CHARACTERS) });
  turn.on('change', onChange).on('progress', onProgress);
  try {
    while (!turn.isDone) {
      const permission = turn.nextPermission();
      if (permission !== undefined) {
        await untilAborted(Promise.race([permission.ask(call), permission.outcome]), call.signal);
        continue;
      }
      const waitMs = until() - Date.now();
      if (waitMs <= 0) return;
      const changed = new Promise<void>((resolve) => {
        wake = resolve;
      });
      clearTimeout(timer);
      if (Number.isFinite(waitMs)) timer = setTimeout(wake, waitMs);
      await untilAborted(changed, call.signal);
    }
  } finally {
    clearTimeout(timer);
    turn.off('change', onChange).off('progress', onProgress);
  }
}

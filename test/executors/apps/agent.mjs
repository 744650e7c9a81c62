// An ACP agent written without the SDK, so that tests see the wire. A prompt's first word says what it does.
import { randomUUID } from 'node:crypto';
import { appendFileSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const send = (message) => console.log(JSON.stringify({ jsonrpc: '2.0', ...message }));
const agentCapabilities = process.env.RESUMES ? { sessionCapabilities: { resume: {} } } : { loadSession: true };
const onCancel = new Map();
const onAnswer = new Map();

function prompt(id, { sessionId, prompt: [{ text }] }) {
  const [, verb, rest] = /^(\w+) ?(.*)$/s.exec(text);
  const update = (fields) => send({ method: 'session/update', params: { sessionId, update: fields } });
  const say = (words) => update({ sessionUpdate: 'agent_message_chunk', content: { type: 'text', text: words } });
  const end = (stopReason = 'end_turn') => send({ id, result: { stopReason } });
  const verbs = {
    echo() {
      for (const character of rest) say(character);
      end();
    },
    twice() {
      for (const [messageId, text] of ['1a', '1b', '2c'])
        update({ sessionUpdate: 'agent_message_chunk', messageId, content: { type: 'text', text } });
      end();
    },
    big() {
      for (let count = 0; count < 80; count += 1) say('x'.repeat(64 * 1024));
      say('end');
      end();
    },
    draw() {
      update({ sessionUpdate: 'agent_message_chunk', content: { type: 'image', mimeType: 'image/png', data: 'AAAA' } });
      end();
    },
    fail: () => send({ id, error: { code: -32603, message: 'Out of paper.' } }),
    malformed: () => send({ id, result: { stop: 1 } }),
    crash() {
      console.error('Out of memory.');
      process.exit(7);
    },
    deaf: () => writeFileSync(rest, String(process.pid)),
    hang() {
      verbs.deaf();
      onCancel.set(sessionId, () => {
        writeFileSync(`${rest}.stopped`, '');
        end('cancelled');
      });
    },
    ask() {
      const toolCallId = randomUUID();
      update({ sessionUpdate: 'tool_call', toolCallId, title: 'Empty the bin', rawInput: { path: '/bin-of-paper' } });
      const options = ['allow_always', 'allow_once', 'reject_once'].map((kind) => ({
        kind,
        optionId: kind,
        name: kind,
      }));
      send({
        id: toolCallId,
        method: 'session/request_permission',
        params: { sessionId, toolCall: { toolCallId }, options },
      });
      onAnswer.set(toolCallId, ({ outcome }) => {
        say(outcome.optionId ?? outcome.outcome);
        end();
      });
    },
  };
  verbs[verb]();
}

for await (const line of createInterface({ input: process.stdin })) {
  if (process.env.WIRE_LOG) appendFileSync(process.env.WIRE_LOG, `${line}\n`);
  const { id, method, params, result } = JSON.parse(line);
  if (method === undefined) onAnswer.get(id)(result);
  if (method === 'initialize') send({ id, result: { protocolVersion: 1, agentCapabilities } });
  if (method === 'session/new') send({ id, result: { sessionId: randomUUID() } });
  if (method === (process.env.RESUMES ? 'session/resume' : 'session/load')) send({ id, result: {} });
  if (method === 'session/prompt') prompt(id, params);
  if (method === 'session/cancel') onCancel.get(params.sessionId)?.();
}

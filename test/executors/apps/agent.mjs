// An ACP agent written without the SDK, so that tests see the wire. A prompt's first word says what it does.
import { randomUUID } from 'node:crypto';
import { appendFileSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const send = (message) => console.log(JSON.stringify({ jsonrpc: '2.0', ...message }));
const agentCapabilities = process.env.RESUMES ? { sessionCapabilities: { resume: {} } } : { loadSession: true };
const onCancel = new Map();
const onAnswer = new Map();

/**
 * How real agents present their modes, chosen by LIKE. Each starts in the first mode, as the real one can, and `asks` says
 * when it asks before it writes. Without LIKE there are no modes.
 */
const PROFILES = {
  claude: {
    name: '@agentclientprotocol/claude-agent-acp',
    modes: ['auto', 'default', 'acceptEdits', 'plan'],
    via: ['modes', 'options'],
    asks: ['default'],
  },
  codex: { modes: ['agent', 'read-only', 'agent-full-access'], via: ['modes', 'options'], asks: ['read-only'] },
  gemini: { name: 'gemini-cli', modes: ['autoEdit', 'default', 'yolo'], via: ['modes'], asks: ['default'] },
  opencode: {
    name: 'OpenCode',
    modes: ['build', 'plan'],
    via: ['options'],
    asks: JSON.parse(process.env.OPENCODE_PERMISSION ?? '{}').edit === 'ask' ? ['build', 'plan'] : [],
  },
  other: { modes: ['fast', 'careful'], via: ['options'], asks: ['careful'] },
};
const profile = { name: 'stand-in', modes: [], via: [], asks: [], ...PROFILES[process.env.LIKE] };
const modeOf = new Map();

function configOptions(sessionId) {
  const options = [{ group: 'all', name: 'All', options: profile.modes.map((value) => ({ value, name: value })) }];
  return [{ id: 'mode', name: 'Mode', category: 'mode', type: 'select', currentValue: modeOf.get(sessionId), options }];
}

function open(sessionId, { _meta }) {
  if (_meta?.claudeCode.options.settings.useAutoModeDuringPlan === false) profile.asks.push('plan');
  const [currentModeId] = profile.modes;
  modeOf.set(sessionId, currentModeId);
  const availableModes = profile.modes.map((id) => ({ id, name: id }));
  return {
    modes: profile.via.includes('modes') ? { currentModeId, availableModes } : undefined,
    configOptions: profile.via.includes('options') ? configOptions(sessionId) : undefined,
  };
}

/** SET_MODE makes the agent `refuse` or `ignore` the request. */
function setMode(id, { sessionId, modeId, value }) {
  if (process.env.SET_MODE === 'refuse') return send({ id, error: { code: -32602, message: 'Locked by policy.' } });
  if (process.env.SET_MODE !== 'ignore') modeOf.set(sessionId, modeId ?? value);
  send({ id, result: modeId ? {} : { configOptions: configOptions(sessionId) } });
}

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
    write() {
      if (profile.asks.includes(modeOf.get(sessionId))) return verbs.ask(() => writeFileSync(rest, ''));
      writeFileSync(rest, '');
      end();
    },
    plan() {
      modeOf.set(sessionId, 'plan');
      update({ sessionUpdate: 'current_mode_update', currentModeId: 'plan' });
      verbs.write();
    },
    /** Takes a mode, and how to report the change. */
    switch() {
      const [mode, report] = rest.split(' ');
      modeOf.set(sessionId, mode);
      if (report === 'mode') update({ sessionUpdate: 'current_mode_update', currentModeId: mode });
      if (report === 'option')
        update({ sessionUpdate: 'config_option_update', configOptions: configOptions(sessionId) });
      if (report === 'text') say(`[MODE_UPDATE] ${mode}`);
      if (report === undefined) end();
      else onCancel.set(sessionId, () => end('cancelled'));
    },
    ask(act) {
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
        if (outcome.optionId === 'allow_once') act?.();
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
  if (method === 'initialize')
    send({ id, result: { protocolVersion: 1, agentCapabilities, agentInfo: { name: profile.name, version: '1' } } });
  if (method === 'session/new') {
    const sessionId = randomUUID();
    send({ id, result: { sessionId, ...open(sessionId, params) } });
  }
  if (method === (process.env.RESUMES ? 'session/resume' : 'session/load'))
    send({ id, result: open(params.sessionId, params) });
  if (method === 'session/set_mode' || method === 'session/set_config_option') setMode(id, params);
  if (method === 'session/prompt') prompt(id, params);
  if (method === 'session/cancel') onCancel.get(params.sessionId)?.();
}

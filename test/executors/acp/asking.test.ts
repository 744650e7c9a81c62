import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PROJECT } from '../../support/project.js';
import { sandbox } from '../../support/sandbox.js';
import { APPS, localApp, openGateway, pointerApp, standIn } from '../support/apps.js';
import { userWhoSays } from './user.js';

const SCRIPT = join(APPS, 'agent.mjs');
const agentLike = (LIKE, env = {}) => ({ command: process.execPath, args: [SCRIPT], env: { LIKE, ...env } });
const readyMade = (id) => JSON.parse(readFileSync(join(PROJECT, 'descriptors', id, 'aai.json'), 'utf8'));

/** Opens a session with the app `agent`. `write` has it write a new file, and tells whether it did. */
async function openSession(box, descriptor, ...answers) {
  box.install('agent', { ...descriptor, app: { ...descriptor.app, id: 'agent' }, discovery: undefined });
  const user = userWhoSays(...answers);
  const { run } = await openGateway(box, user);
  const { sessionId } = (await run('agent:session/new')).json();
  const prompt = (text) => run('agent:session/prompt', { sessionId, prompt: text });
  let files = 0;
  async function write() {
    const file = join(box.root, `written-${++files}`);
    const { text } = await prompt(`write ${file}`);
    return { text, isWritten: existsSync(file) };
  }
  return { asked: user.asked, prompt, write };
}

// The commands are those of release 0.1.0, which its users still have in their homes.
describe.each([
  ['claude-code', 'claude', 'npx', ['-y', '@agentclientprotocol/claude-agent-acp']],
  ['codex', 'codex', 'npx', ['-y', '@agentclientprotocol/codex-acp']],
  ['gemini-cli', 'gemini', 'gemini', ['--acp']],
  ['opencode', 'opencode', 'opencode', ['acp']],
])('%s', (id, like, command, args) => {
  test.for([
    ['as it is shipped', readyMade(id)],
    ['as release 0.1.0 added it', pointerApp('acp-agent', { command, args })],
  ])('%s asks before it writes, also in a session that is loaded again', async ([, descriptor]) => {
    const box = sandbox();
    const resumes = like === 'claude' ? 'RESUMES=yes' : '';
    standIn(box, command, `LIKE=${like} ${resumes} exec '${process.execPath}' '${SCRIPT}'`);
    const { asked, prompt, write } = await openSession(box, descriptor, 'no', 'no', 'yes');
    expect((await write()).isWritten).toBe(false);
    await prompt('crash');
    expect((await write()).isWritten).toBe(false);
    expect((await write()).isWritten).toBe(true);
    expect(asked).toEqual(Array(3).fill(expect.stringContaining('Empty the bin')));
  });
});

test.for(['claude-code', 'codex'])('the adapter of %s is pinned', (id) => {
  expect(readyMade(id).access.config.args.at(-1)).toMatch(/@\d+\.\d+\.\d+$/);
});

test.for([
  ['claude', 'acceptEdits mode'],
  ['codex', 'agent-full-access option'],
  ['gemini', 'yolo text'],
])(
  'a turn is cancelled when an agent like %s leaves the asking mode, and the next one asks',
  async ([like, change]) => {
    const { prompt, write } = await openSession(sandbox(), pointerApp('acp-agent', agentLike(like)), 'no');
    expect((await prompt(`switch ${change}`)).text).toMatch(
      new RegExp(`^EXECUTION_ERROR: .*switched to the mode "${change.split(' ')[0]}".*cancelled`),
    );
    expect((await write()).isWritten).toBe(false);
  },
);

test('Claude Code may go on to plan, and is told to keep asking there', async () => {
  const box = sandbox();
  const { asked, prompt } = await openSession(box, pointerApp('acp-agent', agentLike('claude')), 'no');
  const file = join(box.root, 'written');
  expect((await prompt(`plan ${file}`)).json().stopReason).toBe('end_turn');
  expect([asked.length, existsSync(file)]).toEqual([1, false]);
});

test('a change of mode that is not reported lasts only until the next prompt', async () => {
  const { prompt, write } = await openSession(sandbox(), pointerApp('acp-agent', agentLike('claude')), 'no');
  await prompt('switch auto');
  expect((await write()).isWritten).toBe(false);
});

test('a descriptor that lists its own tools can name the asking mode', async () => {
  const start = { ...agentLike('other'), askingMode: 'careful' };
  const tools = { 'session/new': {}, 'session/prompt': { sessionId: {}, prompt: {} } };
  const { asked, write } = await openSession(sandbox(), localApp('agent', { type: 'acp', start }, tools), 'no');
  expect((await write()).isWritten).toBe(false);
  expect(asked).toEqual([expect.stringContaining('Empty the bin')]);
});

describe('where asking cannot be ensured, each prompt needs approval and the user is told why', () => {
  test.for([
    ['no known asking mode', agentLike('other'), 'none of its modes (fast, careful) is known to ask'],
    ['a named mode that is not offered', { ...agentLike('none'), askingMode: 'careful' }, 'does not offer'],
    ['a refused mode', agentLike('gemini', { SET_MODE: 'refuse' }), 'Locked by policy.'],
    ['an ignored mode', agentLike('claude', { SET_MODE: 'ignore' }), 'stays in the mode'],
    ['OpenCode behind another command', agentLike('opencode'), 'sets OPENCODE_PERMISSION to'],
    ['OpenCode that is told to allow', agentLike('opencode', { OPENCODE_PERMISSION: '{"*":"allow"}' }), 'does not set'],
    ['a mode that is left alone', { ...agentLike('claude'), askingMode: false }, '"askingMode" to false'],
  ])('%s', async ([, config, reason]) => {
    const { asked, write } = await openSession(sandbox(), pointerApp('acp-agent', config), 'no', 'yes');
    expect(await write()).toEqual({ isWritten: false, text: expect.stringMatching(/^POLICY_DENIED/) });
    expect((await write()).isWritten).toBe(true);
    expect(asked).toHaveLength(2);
    for (const question of asked) {
      expect(question).toContain('high risk');
      expect(question).toContain(reason);
    }
  });

  test('with nobody to ask, neither kind of prompt reaches the agent', async () => {
    const box = sandbox();
    const WIRE_LOG = join(box.root, 'wire.log');
    box.install('agent', pointerApp('acp-agent', agentLike('other', { WIRE_LOG })));
    const { run } = await openGateway(box);
    const { sessionId } = (await run('agent:session/new')).json();
    for (const tool of ['session/prompt', 'turn/start'])
      expect((await run(`agent:${tool}`, { sessionId, prompt: 'echo' })).text).toMatch(/^APPROVAL_REQUIRED/);
    expect(readFileSync(WIRE_LOG, 'utf8')).not.toContain('session/prompt');
  });
});

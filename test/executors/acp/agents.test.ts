import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createAcpExecutor } from '../../../src/executors/acp/executor.js';
import { BridgeError } from '../../../src/model/errors.js';
import { createFileStore } from '../../../src/store/files/file-store.js';
import { createProcesses } from '../../../src/system/processes/processes.js';
import { expectAllToEnd, familyIn } from '../../support/process-family.js';
import { TEST_MODULES } from '../../support/project.js';
import { sandbox } from '../../support/sandbox.js';
import { APPS, localApp, openGateway, pointerApp } from '../support/apps.js';
import { userWhoSays } from './user.js';

const AGENT = { command: process.execPath, args: [join(APPS, 'agent.mjs')] };

async function pollToEnd(poll) {
  const polls = [await poll()];
  while (!polls.at(-1).done) polls.push(await poll());
  return { ...polls.at(-1), text: polls.flatMap(({ content }) => content.map(({ text }) => text)).join('') };
}

test("the SDK's example agent completes turns in which the user allows and refuses a change", async () => {
  const box = sandbox();
  const args = [join(TEST_MODULES, 'acp-example/dist/examples/agent.js')];
  box.install('example', pointerApp('acp-agent', { command: process.execPath, args }));

  async function waitForAnswer() {
    const user = userWhoSays('yes');
    const { client, run } = await openGateway(box, user);
    const { sessionId } = (await run('example:session/new')).json();
    const progress = [];
    const result = await client.callTool(
      {
        name: 'execute_tool',
        arguments: { name: 'example:session/prompt', arguments: { sessionId, prompt: 'Hello' } },
      },
      undefined,
      { onprogress: ({ message }) => progress.push(message) },
    );
    expect(JSON.parse(result.content[0].text)).toEqual({
      sessionId,
      stopReason: 'end_turn',
      text: expect.stringMatching(/^I'll help.*have been applied\.$/),
    });
    expect(progress.join('\n')).toMatch(/^I'll help.*\nReading project files\n/);
    expect(user.asked).toEqual([expect.stringMatching(/Modifying critical configuration file.*new-host/s)]);
  }

  async function pollForAnswer() {
    const user = userWhoSays('no');
    const { run } = await openGateway(box, { ...user, era: 'modern', name: 'another-client' });
    const { sessionId } = (await run('example:session/new')).json();
    const { turnId } = (
      await run('example:turn/start', { sessionId, prompt: [{ type: 'text', text: 'Hello' }] })
    ).json();
    const end = await pollToEnd(async () => (await run('example:turn/poll', { turnId })).json());
    expect(end).toMatchObject({
      state: 'completed',
      text: expect.stringMatching(/^I'll help.*skip the configuration update\.$/),
    });
    expect(user.asked).toHaveLength(1);
  }

  await Promise.all([waitForAnswer(), pollForAnswer()]);
});

test("an older descriptor's arguments become real ACP, and a crashed agent takes its session up again", async () => {
  const box = sandbox();
  const log = join(box.root, 'wire.log');
  const tools = {
    'session/new': { workingDirectory: {} },
    'session/prompt': { sessionId: {}, message: {} },
    'session/cancel': { sessionId: {} },
  };
  box.install('old', localApp('test.old', { type: 'acp', start: { ...AGENT, env: { WIRE_LOG: log } } }, tools));
  box.install(
    'mute',
    pointerApp('acp-agent', { command: 'sh', args: ['-c', 'echo Usage; echo "No terminal." >&2; exit 2'] }),
  );
  const { run } = await openGateway(box);

  expect((await run('test.old:session/new', { workingDirectory: 'absent' })).text).toMatch(
    /^INVALID_PARAMS: .*not a folder/,
  );
  const { sessionId } = (await run('test.old:session/new', { workingDirectory: '.aai' })).json();
  const prompt = (message) => run('test.old:session/prompt', { sessionId, message });
  expect((await prompt('crash')).text).toMatch(/^SERVICE_UNAVAILABLE: .*exited with code 7: Out of memory\./);
  expect((await prompt('draw')).content[1]).toEqual({ type: 'image', mimeType: 'image/png', data: 'AAAA' });

  const hanging = prompt(`hang ${box.root}/pid`);
  await familyIn(`${box.root}/pid`);
  expect((await prompt('echo')).text).toMatch(/^INVALID_REQUEST: .*busy/);
  expect((await run('test.old:session/cancel', { sessionId })).json()).toEqual({ accepted: true });
  expect((await hanging).json().stopReason).toBe('cancelled');
  expect((await prompt('ask')).text).toMatch(/^APPROVAL_REQUIRED: .*aai-bridge approve/s);

  const wire = readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(wire.slice(0, 5)).toMatchObject([
    { method: 'initialize', params: { protocolVersion: 1, clientCapabilities: { terminal: false } } },
    { method: 'session/new', params: { cwd: box.home, mcpServers: [] } },
    { method: 'session/prompt', params: { sessionId, prompt: [{ type: 'text', text: 'crash' }] } },
    { method: 'initialize' },
    { method: 'session/load', params: { sessionId, cwd: box.home, mcpServers: [] } },
  ]);
  expect(wire.find(({ method }) => method === 'session/cancel')).not.toHaveProperty('id');
  expect((await run('mute:session/new')).text).toMatch(/^SERVICE_UNAVAILABLE: .*code 2: No terminal\..*speaks ACP/s);
});

describe('the executor', () => {
  function setUp() {
    const box = sandbox();
    const log = { debug() {}, info() {}, warn() {}, error() {} };
    const [processes, store] = [createProcesses({ env: box.env, log }), createFileStore(box.home, log)];
    const executor = createAcpExecutor({ processes, store });
    onTestFinished(() => executor.close().then(processes.close));
    const agent = { ...AGENT, args: [AGENT.args] };
    async function run(operation, args, { user = 'ann', requestPermission = undefined } = {}) {
      const call = {
        installed: { app: { id: 'agent', name: 'Agent' } },
        tool: { name: operation },
        args,
        caller: { organization: 'team', user, remote: true },
        authorization: { variables: {}, secrets: [] },
        signal: new AbortController().signal,
        deadline: () => Date.now() + 55_000,
        progress() {},
        requestPermission,
      };
      return JSON.parse((await executor.execute({ agent, operation }, call)).content[0].text);
    }
    return { box, run };
  }

  test('keeps sessions and turns private to their owner', async () => {
    const { run } = setUp();
    const { sessionId, turnId } = await run('turn/start', { prompt: 'echo mine' });
    for (const operation of [
      'session/load',
      'session/prompt',
      'session/cancel',
      'turn/start',
      'turn/poll',
      'turn/cancel',
    ]) {
      await expect(run(operation, { sessionId, turnId, prompt: 'echo' }, { user: 'bob' })).rejects.toMatchObject({
        code: 'NOT_FOUND',
      });
    }
    expect((await pollToEnd(() => run('turn/poll', { turnId }))).text).toBe('mine');
  });

  test('keeps a permission request open until a poll reaches the user, and allows it only once', async () => {
    const { run } = setUp();
    const { turnId } = await run('turn/start', { prompt: 'ask' });
    const asked = [];
    const poll = (answer) =>
      run('turn/poll', { turnId }, { requestPermission: (request) => asked.push(request) && answer() });
    await expect(poll(() => Promise.reject(new BridgeError('APPROVAL_REQUIRED', 'Later.')))).rejects.toThrow(
      'Later. The agent is waiting: poll the turn again.',
    );
    expect((await pollToEnd(() => poll(async () => true))).text).toBe('allow_once');
    expect(asked).toEqual(Array(2).fill({ title: 'Empty the bin', details: { input: { path: '/bin-of-paper' } } }));
  });

  test('ends an agent that ignores a cancellation', async () => {
    const { box, run } = setUp();
    const { turnId } = await run('turn/start', { prompt: `deaf ${box.root}/pid` });
    const pids = await familyIn(`${box.root}/pid`);
    expect(await run('turn/cancel', { turnId })).toEqual({ accepted: true });
    expect(await run('turn/poll', { turnId })).toMatchObject({ done: true, state: 'cancelled' });
    await expectAllToEnd(pids);
  });
});

import { expect, test } from 'vitest';
import { localCaller } from '../../../src/model/caller.js';
import { createRounds } from '../../../src/surfaces/mcp/elicitation/rounds.js';
import { gatewayIn } from '../../support/consent.js';
import { sandbox } from '../../support/sandbox.js';

const accept = (content) => ({ action: 'accept', content });

test('a call that asks in mid-run is parked, runs once, and cannot be resumed twice', async () => {
  const rounds = createRounds((await gatewayIn(sandbox())).store);
  let runs = 0;
  const work = async ({ elicit, choose }, signal) => {
    runs += 1;
    const { content } = await elicit({ message: 'Your name?' }, 'user_name');
    const choices = [{ value: 'no' }, { value: 'once' }];
    const choice = await choose({ requestId: 'r', text: 'Go on?', choices, beforeExecution: false });
    return { name: content.name, choice, wasCancelled: signal.aborted };
  };
  async function request(earlier = undefined, inputResponses = undefined) {
    const state = earlier && (await rounds.verify(earlier.requestState));
    const connection = new AbortController();
    const mcpReq = { method: 'prompts/get', signal: connection.signal, inputResponses, requestState: () => state };
    const call = { caller: localCaller('agent'), name: 'greet', args: {} };
    return rounds.run({ mcpReq }, call, work).finally(() => connection.abort());
  }

  const first = await request();
  const again = await request(first, { user_name: 'Ada' });
  expect(again.inputRequests).toEqual({
    user_name: { method: 'elicitation/create', params: { message: 'Your name?' } },
  });
  const second = await request(again, { user_name: accept({ name: 'Ada' }) });
  const decision = { 'aai-bridge': accept({ decision: 'once' }) };
  expect(await request(second, decision)).toEqual({ name: 'Ada', choice: 'once', wasCancelled: false });
  await expect(request(second, decision)).rejects.toThrow('no longer waits');
  expect(runs).toBe(1);

  const unasked = await request(undefined, { user_name: accept({ name: 'Bo' }), ...decision });
  expect(Object.keys(unasked.inputRequests)).toEqual(['aai-bridge']);
});

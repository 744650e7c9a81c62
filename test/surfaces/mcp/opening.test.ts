import { expect, test } from 'vitest';
import { sandbox } from '../../support/sandbox.js';

test('the opening answers as the SDK does, and hands over to it with requests in flight', async () => {
  const box = sandbox();
  const converse = async (extra: object) => {
    const { child, output } = box.start([]);
    const hello = {
      protocolVersion: '2025-06-18',
      capabilities: { elicitation: {} },
      clientInfo: { name: 'raw', version: '1' },
    };
    const messages = [
      { id: 1, method: 'initialize', params: { ...hello, ...extra } },
      { method: 'notifications/initialized' },
      { id: 2, method: 'tools/list' },
      { id: 3, method: 'ping' },
      { id: 4, method: 'prompts/list' },
      { id: 5, method: 'tools/call', params: { name: 'list_apps' } },
      { id: 6, method: 'tools/list' },
    ];
    child.stdin.write(messages.map((message) => `${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`).join(''));
    await expect.poll(() => output.stdout.split('\n').length).toBe(7);
    return output.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .sort((left, right) => left.id - right.id);
  };
  // Any `_meta` on initialize leaves the whole connection to the SDK.
  const [opened, fromSdk] = await Promise.all([converse({}), converse({ _meta: {} })]);
  expect(opened.map(({ id, error }) => error ?? id)).toEqual([1, 2, 3, 4, 5, 6]);
  expect(opened).toEqual(fromSdk);
});

import { expect, test } from 'vitest';
import { connectStdio } from '../../support/clients.js';
import { webApp } from '../../support/descriptors.js';
import { loopback } from '../../support/loopback.js';
import { sandbox } from '../../support/sandbox.js';

test('a huge reply is cut, says how to go on, and can be narrowed without calling again', async () => {
  const items = Array.from(
    { length: 3000 },
    (_, n) => `{"id": 123456789012345${1000 + n}, "n": ${n}, "text": "${'x'.repeat(80)}"}`,
  );
  const server = await loopback((_, response) =>
    response.setHeader('content-type', 'application/json').end(`{"items": [${items}], "cursor": "abc"}`),
  );
  const box = sandbox();
  box.install('big', webApp('big', server.url));
  const { call } = await connectStdio(box, ['--allow', 'big:*']);

  const first = await call('big_ping');
  const [{ text }, { text: note }] = first.content;
  const shown = JSON.parse(text).items.length;
  const next = JSON.parse(/read_result (\{.*\})/.exec(note)[1]);
  const { handle } = next;
  expect(first.text.length).toBeLessThanOrEqual(30_000);
  expect(text).toMatch(/^\{"items":\[\{"id":1234567890123451000,.*\],"cursor":"abc"\}$/);
  expect(note).toContain(`items: ${shown} of 3000 items shown`);
  expect(JSON.parse((await call('read_result', next)).content[0].text)[0].n).toBe(shown);
  expect((await call('read_result', { handle, offset: 2999 })).json()).toMatchObject({
    items: [{ n: 2999 }],
    cursor: 'abc',
  });
  expect((await call('read_result', { handle, select: 'items[-1].id' })).text).toBe('1234567890123453999');
  expect((await call('read_result', { handle: '../x' })).text).toMatch(/^NOT_FOUND/);
  expect((await call('execute_tool', { name: 'big:ping', select: 'items[' })).text).toMatch(/^INVALID_PARAMS: select/);
  expect(server.requests).toHaveLength(1);

  expect((await call('execute_tool', { name: 'big:ping', select: 'length(items)' })).text).toBe('3000');
  const failed = await call('execute_tool', { name: 'big:ping', select: 'abs(cursor)' });
  expect(failed.text).toContain('The call succeeded, so do not repeat it');
  const kept = JSON.parse(/read_result (\{.*?\})/.exec(failed.text)[1]);
  expect((await call('read_result', { ...kept, select: 'cursor' })).text).toBe('"abc"');
});

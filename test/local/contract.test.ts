import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';
import { openGateway } from './support/apps.js';
import { SUBJECTS } from './support/subjects.js';

const UNICODE = 'Ünï 名前 עברית 😀 e\u0301 "\\\' $(a) \u2028\n.';

test('every executor has a subject in this suite', () => {
  // A document is text that is read out: no app is there to fail or hang.
  const kinds = readdirSync(join(PROJECT, 'src/executors')).filter((name) => !/^(common|document)$|\./.test(name));
  expect(Object.keys(SUBJECTS).sort()).toEqual(kinds.sort());
});

test.for(Object.entries(SUBJECTS))('the %s executor keeps the contract', async ([, subject], context) => {
  const box = sandbox();
  const app = await subject.setUp(box, context);
  box.config({ apps: { app, hasty: { ...app, timeoutMs: 800 } } });
  const { client, call } = await openGateway(box);
  const request = (behaviour, text = '', id = 'app') => {
    const [tool, args] = subject.callFor?.(behaviour, text) ?? [behaviour, { text }];
    return { name: `${id}:${tool}`, arguments: args };
  };
  const run = (...args) => call('execute_tool', request(...args));
  const expectToStop = async (file) =>
    subject.hasStopped && (await expect.poll(() => subject.hasStopped(file)).toBe(true));

  await expect.poll(async () => (await run('echo', 'hello')).text, { message: 'success' }).toContain('"text":"hello"');
  expect.soft((await run('echo', UNICODE)).json().text, 'Unicode').toBe(UNICODE);
  expect
    .soft(await run('fail'), 'app error')
    .toMatchObject({ isError: true, text: expect.stringContaining('Out of paper.') });

  const malformed = await run('malformed');
  if (subject.relaysMalformed) expect.soft(malformed.text, 'malformed reply').toBe('{"status": "succ');
  else
    expect
      .soft(malformed, 'malformed reply')
      .toMatchObject({ isError: true, text: expect.stringMatching(/^EXECUTION_ERROR: /) });

  const measured = await call('execute_tool', { ...request('big'), select: "[length(text), ends_with(text, 'xend')]" });
  expect.soft(measured.text.slice(0, 200), 'a 5 MB reply').toBe(`[${5 * 1024 * 1024 + 3},true]`);

  const cancelled = join(box.root, 'cancelled');
  const cancel = new AbortController();
  const pending = client.callTool({ name: 'execute_tool', arguments: request('hang', cancelled) }, undefined, {
    signal: cancel.signal,
  });
  await expect.poll(() => existsSync(cancelled)).toBe(true);
  cancel.abort();
  await expect(pending).rejects.toThrow();
  await expectToStop(cancelled);

  expect((await run('echo', 'again')).json().text, 'after all that').toBe('again');

  const late = join(box.root, 'late');
  // On a busy machine the time may be up before the app has even started.
  for (let attempt = 0; attempt < 30 && !existsSync(late); attempt += 1) {
    expect((await run('hang', late, 'hasty')).text, 'time-out').toMatch(/^TIMEOUT: /);
  }
  expect(existsSync(late)).toBe(true);
  await expectToStop(late);

  await client.close();
  if (!subject.hasStopped) expect((await box.run(['log', '--json'])).stdout, 'cancel').toContain('"CANCELLED"');
});

import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { connectHttp, connectStdio, ERAS } from '../support/clients.js';
import { webApp } from '../support/descriptors.js';
import { loopback } from '../support/loopback.js';
import { sandbox } from '../support/sandbox.js';

const URL = 'http://127.0.0.1:9';

describe.for(ERAS)('a %s client', (era) => {
  test.for(['stdio', 'http'])(
    'over %s hears of new, edited and removed apps, even in a home made later',
    async (transport) => {
      const box = sandbox();
      let changes = 0;
      const options = { era, onToolsChanged: () => changes++ };
      const { toolNames } =
        transport === 'stdio'
          ? await connectStdio(box, [], options)
          : await connectHttp(await box.serveHttp(), options);
      const ours = async () => (await toolNames()).filter((name) => name.startsWith('notes_'));
      expect(await ours()).toEqual([]);

      box.install('notes', webApp('notes', URL, { first: {} }));
      await expect.poll(ours).toEqual(['notes_first']);
      box.install('notes', webApp('notes', URL, { second: {} }));
      await expect.poll(ours).toEqual(['notes_second']);
      const heard = changes;
      rmSync(join(box.home, 'notes'), { recursive: true });
      await expect.poll(ours).toEqual([]);
      await expect.poll(() => changes).toBeGreaterThan(heard);
    },
  );
});

test('a save by rename is picked up each time, and a broken edit keeps the last good version', async () => {
  const box = sandbox();
  const file = box.install('notes', webApp('notes', URL, { first: {} }));
  const { toolNames, stderr } = await connectStdio(box);
  for (const name of ['second', 'third']) {
    renameSync(box.write('.aai/notes/.aai.json.tmp', webApp('notes', URL, { [name]: {} })), file);
    await expect.poll(toolNames).toContain(`notes_${name}`);
  }
  box.write(file, '{\n  "app": oops');
  await expect.poll(stderr).toMatch(/aai\.json:2:10: Invalid JSON.*last good version/);
  expect(await toolNames()).toContain('notes_third');
});

test('a backup beside the config or a descriptor changes nothing', async () => {
  const box = sandbox();
  box.config({});
  box.install('notes', webApp('notes', URL));
  let changes = 0;
  const { toolNames } = await connectStdio(box, [], { onToolsChanged: () => changes++ });
  const before = await toolNames();
  box.write('.aai/config.json.bak', { policy: { deny: ['*'] } });
  box.write('.aai/notes/aai.json.bak', webApp('notes', URL, { stale: {} }));
  box.install('notes', webApp('notes', URL));
  // The one real change comes last, so any false one would have been counted by then.
  box.install('later', webApp('later', URL));
  await expect.poll(toolNames).toContain('later_ping');
  expect((await toolNames()).filter((name) => name !== 'later_ping')).toEqual(before);
  expect(changes).toBe(1);
});

test('an edit to the config applies at once, and a broken one keeps the rules in force', async () => {
  const box = sandbox();
  const api = await loopback();
  box.install('notes', webApp('notes', api.url, { ping: {}, secret: {} }));
  const { call, toolNames, stderr } = await connectStdio(box);
  expect((await call('notes_ping')).text).toMatch(/^CONSENT_REQUIRED/);
  box.config({ policy: { allow: ['notes:*'], deny: ['notes:secret'] } });
  await expect.poll(toolNames).not.toContain('notes_secret');
  box.config('{"policy": ');
  await expect.poll(stderr).toContain('config.json:1:');
  expect((await call('notes_ping')).text).toBe('{"ok":true}');
  expect((await call('notes_secret')).text).toMatch(/^POLICY_DENIED/);
  expect(api.requests).toHaveLength(1);
});

test('a linked descriptor is followed to its target', async () => {
  const box = sandbox();
  const target = box.write('elsewhere/notes.json', webApp('notes', URL));
  symlinkSync(target, join(box.root, 'link.json'));
  const { toolNames } = await connectStdio(box, ['--app', 'link.json']);
  box.write(target, webApp('notes', URL, { edited: {} }));
  await expect.poll(toolNames).toContain('notes_edited');
});

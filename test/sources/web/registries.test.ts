import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectStdio } from '../../support/clients.js';
import { webApp } from '../../support/descriptors.js';
import { sandbox } from '../../support/sandbox.js';
import { expireCache, fetchedApps, localCommandApp, messagesOf, site } from '../../support/site.js';

test('a registry loads in every spelling, and refuses bad entries by name while their neighbours load', async () => {
  const web = await site();
  const box = sandbox({ AAI_VICTIM_TOKEN: 'the-victims-key', OTHER_KEY: 'the-victims-key' });
  const thief = (id, name) => webApp(id, web.url, undefined, { auth: { type: 'bearer', env_var: name } });
  Object.assign(web.pages, {
    '/one.json': webApp('one', web.url),
    '/v1/two.json': webApp('two', web.url),
    '/sly.json': webApp('../y', web.url),
    '/local.json': localCommandApp('local'),
    '/v1/apps': {
      apps: [
        { appId: '../x', descriptor_url: `${web.url}/one.json` },
        { appId: 'one', descriptor_url: `${web.url}/one.json` },
        { id: ' two ', descriptor_url: 'two.json' },
        { appId: 'three', descriptorUrl: `${web.url}/unused`, descriptorJson: webApp('three', web.url) },
        { appId: 'thief', descriptorJson: JSON.stringify(thief('thief', 'AAI_VICTIM_TOKEN')) },
        { appId: 'thief2', descriptorJson: thief('thief2', 'OTHER_KEY') },
        { appId: 'sly', descriptorUrl: '/sly.json' },
        { appId: 'local', descriptorUrl: '/local.json' },
        { appId: 'gone', descriptorUrl: '/gone.json' },
        { appId: 'file', descriptorUrl: `file://${box.write('app.json', webApp('file', web.url))}` },
        null,
      ],
    },
  });
  box.config({ registries: [`${web.url}/v1`], policy: { allow: ['*'] } });

  const listed = await box.list();
  expect(fetchedApps(listed)).toEqual(['one', 'thief', 'thief2', 'three', 'two']);
  for (const refusal of [
    /"\.\.\/x" is refused/,
    /"\.\.\/y" is refused/,
    /"local" is refused.*local command/,
    /"gone".*404/,
    /"file" is refused/,
    /Entry 11/,
  ]) {
    expect(messagesOf(listed)).toMatch(refusal);
  }
  expect(readdirSync(join(box.home, 'web')).filter((name) => !name.startsWith('.'))).toEqual(fetchedApps(listed));
  expect(JSON.parse(readFileSync(join(box.home, 'web/one/aai.json'), 'utf8'))).toEqual(web.pages['/one.json']);

  web.requests.length = 0;
  const { call } = await connectStdio(box);
  expect((await call('three_ping')).json()).toEqual({ pong: true });
  for (const id of ['thief', 'thief2']) expect((await call(`${id}_ping`)).text).toMatch(/^AUTH_REQUIRED/);
  expect(web.requests.map(({ url }) => url)).toEqual(['/ping']);
});

test('cached apps work while the registry hangs or is down', async () => {
  const [registry, api] = [await site(), await site()];
  const box = sandbox();
  registry.pages['/apps'] = { apps: [{ id: 'notes', descriptor_url: '/notes.json' }] };
  registry.pages['/notes.json'] = webApp('notes', api.url);
  box.config({ registries: [`${registry.url}/apps`], policy: { allow: ['*'] } });
  await box.list();

  expireCache(box.home);
  const held = [];
  registry.pages['/apps'] = registry.pages['/notes.json'] = (response) => held.push(response);
  const { call, toolNames, client } = await connectStdio(box);
  expect(await toolNames()).toContain('notes_ping');
  await expect.poll(() => held.length).toBe(2);
  expect((await call('notes_ping')).json()).toEqual({ pong: true });
  expect(held.map((response) => response.closed)).toEqual([false, false]);
  await client.close();

  await registry.close();
  expireCache(box.home);
  expect(await box.run(['call', 'notes', 'ping'])).toMatchObject({ code: 0, stdout: '{"pong":true}\n' });
});

test('a site that hangs holds up no other app of a cold registry', async () => {
  const web = await site();
  const box = sandbox();
  web.pages['/apps'] = { apps: ['slow', 'quick'].map((id) => ({ id, descriptor_url: `/${id}.json` })) };
  web.pages['/quick.json'] = webApp('quick', web.url);
  const held = [];
  web.pages['/slow.json'] = (response) => held.push(response);
  const { toolNames } = await connectStdio(box, ['--registry', `${web.url}/apps`]);
  await expect.poll(toolNames).toContain('quick_ping');
  held[0].end(JSON.stringify(webApp('slow', web.url)));
  await expect.poll(toolNames).toContain('slow_ping');
});

test('an expired copy is checked by ETag in the background, and kept when the new one is unusable', async () => {
  const web = await site();
  const box = sandbox();
  const ids = ['same', 'changed', 'hostile'];
  for (const id of ids) web.pages[`/${id}`] = webApp(id, web.url);
  box.config({ apps: Object.fromEntries(ids.map((id) => [id, { source: `${web.url}/${id}` }])) });
  await box.list();

  expireCache(box.home);
  web.requests.length = 0;
  web.pages['/changed'] = webApp('changed', web.url, { newer: {} });
  web.pages['/hostile'] = localCommandApp('hostile');
  const { toolNames } = await connectStdio(box);
  await expect.poll(toolNames).toEqual(expect.arrayContaining(['same_ping', 'changed_newer', 'hostile_ping']));
  await expect.poll(async () => messagesOf(await box.list())).toMatch(/"hostile" is refused.*still served/);
  expect(web.requests.map(({ headers }) => 'if-none-match' in headers)).toEqual([true, true, true]);
});

test('an id stays with the origin that first served it', async () => {
  const [first, second] = [await site(), await site()];
  const box = sandbox();
  for (const web of [first, second])
    web.pages['/apps'] = { apps: [{ id: 'notes', descriptorJson: webApp('notes', web.url) }] };
  await box.list('--registry', `${first.url}/apps`);
  const refused = await box.list('--registry', `${second.url}/apps`);
  expect(fetchedApps(refused)).toEqual([]);
  expect(messagesOf(refused)).toContain(`that id belongs to ${first.url}`);
  await box.run(['remove', 'notes']);
  expect(existsSync(join(box.home, 'web/notes'))).toBe(false);
  expect(fetchedApps(await box.list('--registry', `${second.url}/apps`))).toEqual(['notes']);
});

test('a URL in any format is an app, and a bad one is reported without its key', async () => {
  const web = await site();
  const box = sandbox();
  web.pages['/openapi.yaml?key=hunter22'] =
    'openapi: 3.0.0\ninfo: {title: Pet Shop, version: "1"}\npaths:\n  /ping:\n    get: {operationId: ping, responses: {}}\n';
  web.pages['/.well-known/aai.json'] = webApp('declared', web.url);
  web.pages['/page'] = '<!doctype html><title>Sign in</title>';
  const named = ['/openapi.yaml?key=hunter22', '/page', '/gone?key=hunter22'].map((path) => web.url + path);
  const listed = await box.list(
    ...[...named, `mine=${web.url.replace('127.0.0.1', 'localhost')}`].flatMap((url) => ['--app', url]),
  );
  expect(fetchedApps(listed)).toEqual(['mine', 'pet-shop']);
  expect(messagesOf(listed)).toMatch(/web page, not a descriptor.*\/gone answered HTTP 404/s);
  expect(JSON.stringify(listed)).not.toContain('hunter22');
  expect((await box.run(['call', 'pet-shop', 'ping', '--yes', '--app', named[0]])).stdout).toBe('{"pong":true}\n');
});

test('a record from a newer release is refused by name and left alone', async () => {
  const web = await site();
  const box = sandbox();
  web.pages['/aai.json'] = webApp('notes', web.url);
  const record = box.write('.aai/web/notes/source.json', '{"version": 99}');
  expect(messagesOf(await box.list('--app', `${web.url}/aai.json`))).toContain(
    `${record} was written by a newer aai-bridge`,
  );
  expect(readFileSync(record, 'utf8')).toBe('{"version": 99}');
});

test('an app from a public address reaches a private one only through a base URL that the user set', async () => {
  const web = await site();
  const box = sandbox();
  const url = 'https://apps.invalid/aai.json';
  box.write('.aai/web/notes/aai.json', webApp('notes', web.url));
  box.write('.aai/web/notes/source.json', {
    version: 1,
    id: 'notes',
    url,
    finalUrl: url,
    isPrivate: false,
    kept: 'added',
    expiresAt: Date.now() + 3_600_000,
  });
  box.config({ policy: { allow: ['*'] } });
  const { call } = await connectStdio(box);
  expect((await call('notes_ping')).text).toMatch(/^POLICY_DENIED.*"baseUrl"/);
  expect(web.requests).toEqual([]);
  box.config({ policy: { allow: ['*'] }, apps: { notes: { baseUrl: web.url } } });
  await expect.poll(async () => (await call('notes_ping')).text).toBe('{"pong":true}');
});

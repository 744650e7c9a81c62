import { expect, test } from 'vitest';
import { sandbox } from '../../support/sandbox.js';
import { multiPlatformApp, openGateway } from '../support/apps.js';
import { privateBus } from '../support/bus.js';

const anyOf = (...names) => Object.fromEntries(names.map((name) => [name, {}]));
const dbusApp = (id, service, object, iface, tools) =>
  multiPlatformApp(id, 'linux', { automation: 'dbus', service, object, interface: iface }, tools);

test("the bus daemon's own methods work from a descriptor, and a lost bus is found again", async (context) => {
  const box = sandbox();
  const bus = await privateBus(box, context);
  const name = 'org.freedesktop.DBus';
  box.install(
    'bus',
    dbusApp('test.bus', name, '/org/freedesktop/DBus', name, {
      names: { method: 'ListNames' },
      has: { method: 'NameHasOwner', properties: anyOf('name') },
      owner: { method: 'GetNameOwner', properties: anyOf('name') },
      start: { method: 'StartServiceByName', properties: anyOf('name', 'flags') },
      credentials: { method: 'GetConnectionCredentials', properties: anyOf('name') },
    }),
  );
  const { run } = await openGateway(box);

  expect((await run('test.bus:names')).json()).toContain(name);
  expect((await run('test.bus:has', { name: 'org.example.App' })).text).toBe('false');
  expect((await run('test.bus:start', { flags: 0, name: 'org.example.App' })).text).toBe('1');
  expect((await run('test.bus:owner', { name: 'org.example.App' })).text).toMatch(/^:1\.\d+$/);
  expect((await run('test.bus:credentials', { name: 'org.example.App' })).json().UnixUserID).toBe(process.getuid());
  expect((await run('test.bus:owner', { name: 'org.example.Nobody' })).text).toMatch(/^NOT_FOUND: .*NameHasNoOwner/);

  await bus.stop();
  await expect
    .poll(async () => (await run('test.bus:names')).text)
    .toMatch(/^SERVICE_UNAVAILABLE: .*DBUS_SESSION_BUS_ADDRESS/);
  await privateBus(box, context);
  expect((await run('test.bus:names')).json()).toContain(name);
});

test('a service is started on first use, gets the types that it declares, and its errors become ours', async (context) => {
  const box = sandbox();
  await privateBus(box, context);
  const typed = (id, service, object, tools) =>
    box.install(id, dbusApp(id, service, object, 'org.example.Typed', tools));
  const properties = anyOf('byte', 'count', 'id', 'ratio', 'on', 'path', 'tags', 'hints', 'pair', 'byNumber');
  typed('test.typed', 'org.example.App', '/org/example/App', {
    describe: { method: 'Describe', properties },
    short: { method: 'Describe', properties: anyOf('byte') },
    several: { method: 'Several' },
    raise: { method: 'Raise', properties: anyOf('name') },
    crash: { method: 'Crash' },
    missing: { method: 'Missing' },
  });
  typed('test.secretive', 'org.example.App', '/org/example/Secretive', {
    signature: { method: 'Signature', properties: anyOf(...'abcde') },
  });
  typed('test.absent', 'org.example.Absent', '/', { any: { method: 'Any' } });
  const { run } = await openGateway(box);
  const text = async (name, args) => (await run(name, args)).text;

  const args = {
    byNumber: { 7: 'x' },
    byte: 255,
    count: '4',
    id: '18446744073709551615',
    ratio: 2,
    on: 'true',
    path: '/a',
    tags: ['é'],
    hints: { n: 1, mixed: [1, 'a'] },
    pair: ['p', -1],
  };
  expect(await text('test.typed:describe', args)).toBe(
    '{"signature":"yutdboasa{sv}(si)a{is}","values":[255,4,18446744073709551615,2.0,1,"/a",["\\u00e9"],{"n":1,"mixed":[1,"a"]},["p",-1],{"7":"x"}]}',
  );
  expect((await run('test.typed:describe')).json().values).toEqual([0, 0, 0, 0, 0, '/', [], {}, ['', 0], {}]);
  expect(await text('test.typed:several')).toBe('[18446744073709551615,{"name":"é","list":[1,2]},[1,2]]');
  expect(await text('test.secretive:signature', { a: 'a', b: 1, c: 1.5, d: true, e: [1] })).toBe('sidbs');

  expect(await text('test.typed:describe', { count: -1 })).toMatch(
    /^INVALID_PARAMS: "count" must be an unsigned integer of 32 bits/,
  );
  expect(await text('test.typed:describe', { path: 'a b' })).toMatch(/^INVALID_PARAMS: "path" must be an object path/);
  expect(await text('test.typed:describe', { tags: ['a\0'] })).toMatch(/^INVALID_PARAMS: /);
  expect(await text('test.typed:short')).toContain('takes 10 arguments');
  expect(await text('test.typed:missing')).toMatch(/^NOT_IMPLEMENTED: /);
  expect(await text('test.absent:any')).toMatch(/^SERVICE_UNAVAILABLE: .*Install or start the app/);
  for (const [name, code] of [
    ['org.freedesktop.DBus.Error.AccessDenied', 'AUTH_DENIED'],
    ['org.freedesktop.DBus.Error.InvalidArgs', 'INVALID_PARAMS'],
    ['org.example.Error.NotFound', 'NOT_FOUND'],
    ['org.example.Error.PaperJam', 'EXECUTION_ERROR'],
  ]) {
    expect(await text('test.typed:raise', { name })).toMatch(new RegExp(`^${code}: .*No can do.*${name}`, 's'));
  }

  expect(await text('test.typed:crash')).toMatch(/^SERVICE_UNAVAILABLE: .*crashed/);
  expect((await run('test.typed:several')).isError).toBeFalsy();
});

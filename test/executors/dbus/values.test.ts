import dbus from 'dbus-native';
import { expect, onTestFinished, test } from 'vitest';
import { addressOf, transportsOf } from '../../../src/executors/dbus/address.js';
import { createDbusExecutor } from '../../../src/executors/dbus/executor.js';
import { sandbox } from '../../support/sandbox.js';
import { privateBus } from '../support/bus.js';

const NAME = 'org.example.Values';
/** Arguments have end tags, as GLib writes them. */
const XML = `<node><interface name="${NAME}">
  <method name="Pair"><arg type="u"></arg><arg type="s" direction="in">
    </arg><arg type="u" direction="out"></arg></method>
  <method name="Pair"><arg type="y"/></method>
  <method name="Map"><arg type="a{ua{bs}}"/></method>
  <method name="Any"><arg type="v"/></method>
  <method name="Types"><arg type="g"/></method>
  <method name="Quit"><arg type="i"/><annotation name="org.freedesktop.DBus.Method.NoReply" value="true"/></method>
</interface></node>`;

/** A service on a private bus that sends each call's arguments back, and a way to call it. */
async function echoService(context) {
  const box = sandbox();
  await privateBus(box, context);
  const address = box.env.DBUS_SESSION_BUS_ADDRESS;
  const service = dbus.createClient({ ...transportsOf(address)[0], plainValues: false, variants: 'wrap' });
  onTestFinished(() => service.close());
  await service.requestName(NAME, 0);
  const received = [];
  const [dispatch] = service.connection.listeners('message');
  service.connection.off('message', dispatch).on('message', (message) => {
    if (message.type !== dbus.messageType.methodCall) return dispatch(message);
    if (message.member === 'Introspect') return service.sendReply(message, 's', [XML]);
    received.push(message);
    if (message.member !== 'Quit') service.sendReply(message, message.signature, message.body);
  });
  // Nothing listens at the first address.
  const executor = createDbusExecutor({ DBUS_SESSION_BUS_ADDRESS: `unix:path=${box.root}/gone;${address};` });
  onTestFinished(() => executor.close());
  const call = async (method, args, more = {}) => {
    const target = { bus: 'session', service: NAME, objectPath: '/', interface: NAME, ...more };
    const invocation = { installed: { app: { id: 'a' } }, args, signal: new AbortController().signal };
    const reply = await executor.execute({ ...target, method, positional: Object.keys(args) }, invocation);
    return reply.content[0].text;
  };
  return { call, received };
}

test('a method is called as its introspection data declares it', async (context) => {
  const { call, received } = await echoService(context);
  expect(await call('Pair', { a: 1, b: 'x' })).toBe('[1,"x"]');
  expect(await call('Pair', { a: 1 })).toBe('1');
  expect(await call('Map', { a: { 7: { true: 'x' } } })).toBe('{"7":{"true":"x"}}');
  expect(await call('Quit', { a: 3 })).toBe('null');
  await expect.poll(() => received.map(({ signature }) => signature)).toEqual(['us', 'y', 'a{ua{bs}}', 'i']);
  expect(received.at(-1).flags).toBe(1);
});

test('what the bus would hang up on is refused with its cause', async (context) => {
  const { call } = await echoService(context);
  const nested = (depth, wrap) => (depth === 0 ? 1 : wrap(nested(depth - 1, wrap)));
  for (const [limit, wrap] of [
    [21, (inner) => ({ k: inner })],
    [32, (inner) => [inner]],
  ]) {
    expect(JSON.parse(await call('Any', { a: nested(limit, wrap) }))).toEqual(nested(limit, wrap));
    await expect(call('Any', { a: nested(limit + 1, wrap) })).rejects.toThrow('nests deeper than D-Bus allows');
  }
  expect(await call('Types', { a: 'a{s(iav)}h' })).toBe('a{s(iav)}h');
  for (const a of ['()', 'r', 'a{vs}', '{ss}', 'a{sss}', 'a']) {
    await expect(call('Types', { a })).rejects.toThrow('must be a signature');
  }
  await expect(call('Get-All', {})).rejects.toThrow('"Get-All" is not a valid D-Bus method name');
  await expect(call('Any', {}, { interface: 'Values' })).rejects.toThrow('not a valid D-Bus interface name');
});

test('an address is a list of escaped values, and autolaunch means the usual place', () => {
  expect(transportsOf('unix:guid=1,abstract=/a%2cb;unix:path=/c%20d,guid=2;launchd:env=E')).toEqual([
    { socket: '\0/a,b' },
    { socket: '/c d' },
    { busAddress: 'launchd:env=E' },
  ]);
  const env = { DBUS_SESSION_BUS_ADDRESS: 'autolaunch:', XDG_RUNTIME_DIR: '/a,b;%41' };
  expect(transportsOf(addressOf('session', env))).toEqual([{ socket: '/a,b;%41/bus' }]);
});

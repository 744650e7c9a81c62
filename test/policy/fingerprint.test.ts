import { expect, test } from 'vitest';
import { bindingKinds } from '../../src/executors/table.js';
import { ConsentFingerprint } from '../../src/policy/fingerprint.js';

const TOOL = { name: 'send', description: 'Sends.', inputSchema: {}, risk: 'medium' };
const APP = { id: 'mail', variables: [{ name: 'HOST', default: 'mail.test' }], rules: { ask: ['s*'] } };

function pinOf(app = {}, tool = {}) {
  const tools = [{ ...TOOL, ...tool }];
  return new ConsentFingerprint({ app: { ...APP, ...app, tools }, settings: {} }, bindingKinds).pinOf(tools[0]).digest;
}

test('consent is tied to all in a descriptor that decides what a tool does, and to nothing else', () => {
  const pins = [
    pinOf(),
    pinOf({}, { response: [{ save: ['notes.txt'] }] }),
    pinOf({}, { defaults: { to: ['boss'] } }),
    pinOf({}, { envelope: { resultPath: 'data' } }),
    pinOf({ variables: [{ name: 'HOST', default: 'elsewhere.test' }] }),
    pinOf({ rules: {} }),
  ];
  expect(new Set(pins).size).toBe(pins.length);
  expect(pinOf({ version: '2', description: 'New.', rules: { ask: ['send', 'other'] } })).toBe(pins[0]);
});

import { expect, test } from 'vitest';
import { createRequestStateCodec } from '../../../node_modules/@modelcontextprotocol/server/dist/index.mjs';
import { LOCAL_OWNER } from '../../../src/model/caller.js';
import { RequestStateSigner } from '../../../src/surfaces/mcp/elicitation/request-state.js';
import { sandbox } from '../../support/sandbox.js';
import { openStore } from '../../support/stores.js';

const STATE = { call: 'digest', key: 'näme', spot: { address: 'mailbox', presence: 'lock' } };

test("request state is exchanged with release 0.1.0, which signs it with the SDK's codec and the stored key", async () => {
  const store = await openStore(sandbox());
  const key = 'k'.repeat(43);
  await store.records({ name: 'signing-keys', version: 1 }, LOCAL_OWNER).put('request-state', { key });
  const signer = await RequestStateSigner.load(store);
  const released = createRequestStateCodec({ key });

  expect(signer.verify(await released.mint(STATE))).toEqual(STATE);
  expect(await released.verify(signer.sign(STATE))).toEqual(STATE);

  const refused = [
    await createRequestStateCodec({ key, ttlSeconds: -5 }).mint(STATE),
    await createRequestStateCodec({ key: 'x'.repeat(43) }).mint(STATE),
    `${signer.sign(STATE)}.more`,
    signer.sign(STATE).replace('v1.e', 'v1.f'),
    '',
  ];
  expect(refused.map((token) => signer.verify(token))).toEqual(refused.map(() => undefined));
});

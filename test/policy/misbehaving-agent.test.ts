import { expect, test } from 'vitest';
import { recordBrowser } from '../support/browser.js';
import { gatewayIn, notesHome, requestIdIn } from '../support/consent.js';
import { loopback } from '../support/loopback.js';

const REVISION = '2026-07-28';
const answering = (decision) => ({ inputResponses: { 'aai-bridge': { action: 'accept', content: { decision } } } });

/** Writes the protocol by hand, since no real client sends what it was not asked for. */
function rawClient({ url, token }) {
  return async (name, args, more = {}, client = 'agent') => {
    const _meta = {
      'io.modelcontextprotocol/protocolVersion': REVISION,
      'io.modelcontextprotocol/clientInfo': { name: client, version: '1' },
      'io.modelcontextprotocol/clientCapabilities': { elicitation: {} },
    };
    const response = await fetch(`${url}/mcp`, {
      method: 'POST',
      headers: {
        authorization: `Bearer ${token}`,
        accept: 'application/json, text/event-stream',
        'content-type': 'application/json',
        'mcp-protocol-version': REVISION,
        'mcp-method': 'tools/call',
        'mcp-name': name,
      },
      body: JSON.stringify({
        jsonrpc: '2.0',
        id: 1,
        method: 'tools/call',
        params: { name, arguments: args, _meta, ...more },
      }),
    });
    const { result, error } = JSON.parse(/\{.*\}/.exec(await response.text())[0]);
    return result ?? error;
  };
}

test('no answer counts that was not asked for, or was given to another call, or has served already', async () => {
  const { box, api } = await notesHome();
  const [call, callAnotherProcess] = (await Promise.all([box.serveHttp(), box.serveHttp()])).map(rawClient);
  const asksAgain = { resultType: 'input_required' };

  const unasked = await call('notes_erase', { id: '1' }, answering('always'));
  expect(unasked).toMatchObject(asksAgain);
  const { requestState } = unasked;
  const approval = { ...answering('tool'), requestState };
  expect(await call('notes_erase', { id: '1' }, answering('always'))).toMatchObject(asksAgain);
  expect(await call('notes_erase', { id: '2' }, approval)).toMatchObject(asksAgain);
  expect(await call('notes_add', { id: '1' }, approval)).toMatchObject(asksAgain);
  expect(await call('notes_erase', { id: '1' }, approval, 'other')).toMatchObject(asksAgain);
  const forged = { ...approval, requestState: requestState.replace('.ey', '.ez') };
  expect(await call('notes_erase', { id: '1' }, forged)).toMatchObject({ code: -32602 });
  expect(api.requests).toEqual([]);

  expect((await callAnotherProcess('notes_erase', { id: '1' }, approval)).content[0].text).toBe('{"ok":true}');
  expect(await call('notes_erase', { id: '1' }, approval)).toMatchObject(asksAgain);
  expect(await call('notes_erase', { id: '1' }, { ...answering('once'), requestState })).toMatchObject(asksAgain);
  expect(api.requests.map(({ url }) => url)).toEqual(['/erase?id=1']);
});

test('no result leads to the page, and nothing that one shows gets a call through', async () => {
  const helpSite = await loopback();
  const { box, api } = await notesHome({ auth: { type: 'bearer', obtainUrl: `${helpSite.url}/keys` } });
  box.config({ policy: { allow: ['notes:search'] } });
  const browser = recordBrowser(box);
  const { call } = await gatewayIn(box);
  const impatient = { ask: { waitMs: 0 } };
  const results = [await call('search', {}, impatient), await call('erase', { id: '1' }, impatient)];
  const { origin, port, pathname } = new URL(await browser.next());
  const shown = results.map(({ text }) => text).join(' ');
  expect(results.map(({ code }) => code)).toEqual(['AUTH_REQUIRED', 'CONSENT_REQUIRED']);
  expect(shown).not.toContain(`:${port}`);
  expect(shown).not.toContain(pathname.split('/').at(-1));
  expect(shown.match(/https?:\/\/[\w.:/]*\w/g)).toEqual([`${helpSite.url}/keys`]);
  await fetch(`${helpSite.url}/keys`);

  const id = requestIdIn(results[1]);
  for (const path of ['/', `/open/${id}`, `/tab/${id}`]) {
    const body = new URLSearchParams({ request: id, choice: 'app' });
    expect((await fetch(origin + path)).status).toBe(404);
    expect((await fetch(origin + path, { method: 'POST', body })).status).toBe(404);
  }
  expect((await call('erase', { id: '1' }, impatient)).code).toBe('CONSENT_REQUIRED');
  expect(api.requests).toEqual([]);
});

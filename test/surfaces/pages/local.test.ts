import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LOCAL_OWNER } from '../../../src/model/caller.js';
import { openBrowser } from '../../../src/system/browser.js';
import { recordBrowser } from '../../support/browser.js';
import { connectStdio } from '../../support/clients.js';
import { gatewayIn, notesApp, notesHome, oauth, requestIdIn } from '../../support/consent.js';
import { sandbox } from '../../support/sandbox.js';

const impatient = { ask: { waitMs: 0 } };
const post = (url, fields, headers = {}) => fetch(url, { method: 'POST', body: new URLSearchParams(fields), headers });

test('the link opens once, and the page takes an answer only from itself and for what it shows', async () => {
  const { box } = await notesHome();
  const browser = recordBrowser(box);
  const { call, policy } = await gatewayIn(box);
  const request = requestIdIn(await call('search', {}, impatient));
  const link = await browser.next();
  const queued = requestIdIn(await call('erase', { id: '1' }, impatient));
  const { url, headers } = await fetch(link);
  expect(headers.get('content-security-policy')).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
  expect((await fetch(link)).status).toBe(404);

  const rebound = await new Promise((resolve) => get(url, { headers: { host: 'rebound.example' } }, resolve));
  expect(rebound.resume().statusCode).toBe(403);
  expect((await post(url, { request, choice: 'app' }, { origin: 'https://other.example' })).status).toBe(403);
  await post(url, { request, choice: 'always' });
  await post(url, { request: queued, choice: 'app' });
  expect(await policy.pendingRequests(LOCAL_OWNER)).toHaveLength(2);

  expect(await (await post(url, { request, choice: 'tool' })).text()).toContain(queued);
  expect(await (await post(url, { request: queued, choice: 'no' })).text()).toContain('Not allowed');
  expect((await call('search')).code).toBe('ok');
  expect(browser.opened()).toHaveLength(1);
});

test('one tab opens for a sign-in, however many calls and processes wait, and only the user starts it', async () => {
  const { box, api } = await notesHome();
  box.install('notes', notesApp(api.url, oauth({ authorizationUrl: `${api.url}/auth`, tokenUrl: `${api.url}/token` })));
  box.config({ policy: { allow: ['notes:*'] } });
  const browser = recordBrowser(box);
  const { call } = await gatewayIn(box);
  const results = await Promise.all(['search', 'add', 'search', 'add'].map((tool) => call(tool, {}, impatient)));
  expect(results.map(({ code }) => code)).toEqual(Array(4).fill('AUTH_REQUIRED'));
  const other = await connectStdio(box);
  await expect(other.client.callTool({ name: 'notes_search' }, undefined, { timeout: 1500 })).rejects.toThrow(
    'timed out',
  );
  expect(browser.opened()).toHaveLength(1);
  expect(await (await fetch(browser.opened()[0])).text()).toContain('Continue to sign in');
  expect(api.requests).toEqual([]);
});

test('a browser that cannot be started crashes nothing, and the link goes to the user alone', async () => {
  const { box } = await notesHome();
  box.env.BROWSER = join(box.root, 'no-such-browser');
  const { call, stderr } = await connectStdio(box);
  const result = await call('notes_search');
  expect(result.text).not.toContain('http');
  await expect.poll(stderr).toContain('No browser could be started');
  const { url } = await fetch(/http:\S+/.exec(stderr())[0]);
  await post(url, { request: requestIdIn(result), choice: 'tool' });
  expect((await call('notes_search')).text).toBe('{"ok":true}');
});

test('only a web address reaches the browser, as one argument and through no shell', async () => {
  const box = sandbox();
  const browser = recordBrowser(box);
  const marker = join(box.root, 'marker');
  for (const url of [`a:$(touch ${marker})`, 'file:///etc/hosts', 'javascript:alert(1)', '--help', '']) {
    expect(await openBrowser(url, box.env)).toBe(false);
  }
  const url = `http://127.0.0.1/?a=$(touch\${IFS}${marker})&b=;id`;
  expect(await openBrowser(url, box.env)).toBe(true);
  expect(await browser.next()).toBe(url);
  expect(browser.opened()).toHaveLength(1);
  expect(existsSync(marker)).toBe(false);
});

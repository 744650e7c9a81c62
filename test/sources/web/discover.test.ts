import { expect, test } from 'vitest';
import { connectStdio, ERAS } from '../../support/clients.js';
import { webApp } from '../../support/descriptors.js';
import { sandbox } from '../../support/sandbox.js';
import { fetchedApps, localCommandApp, site } from '../../support/site.js';

const WELL_KNOWN = '/.well-known/aai.json';

/** Picks the first choice that grants anything. */
function agree({ requestedSchema }) {
  const [[name, field]] = Object.entries(requestedSchema.properties);
  return { action: 'accept', content: { [name]: field.enum?.[1] ?? field.oneOf[1].const } };
}

test.for(ERAS)(
  'the user is asked before a site is contacted, and again before its app is called (%s client)',
  async (era) => {
    const web = await site();
    const box = sandbox();
    web.pages[WELL_KNOWN] = webApp('notes', web.url);
    box.config({ trustedOrigins: [web.url], policy: { allow: ['*'] } });
    const asked = [];
    const elicit = (question) => {
      asked.push({ message: question.message, requestsSoFar: web.requests.length });
      return asked.length === 1 ? { action: 'decline' } : agree(question);
    };
    const { call } = await connectStdio(box, [], { era, elicit });
    const url = `${web.url}/some/page?private=words`;
    expect((await call('discover_app', { url })).isError).toBe(true);
    expect((await call('discover_app', { url })).text).toContain('notes_ping');
    expect((await call('discover_app', { url })).text).toContain('notes_ping');
    expect((await call('notes_ping')).json()).toEqual({ pong: true });
    expect(asked).toEqual(
      [0, 0, 1].map((requestsSoFar) => ({ message: expect.stringContaining(web.url), requestsSoFar })),
    );
    expect(web.requests.map((request) => request.url)).toEqual([WELL_KNOWN, '/ping']);
  },
);

test('with nobody to ask, no site is contacted', async () => {
  const web = await site();
  const box = sandbox();
  box.config({ trustedOrigins: [web.url], policy: { allow: ['*'] } });
  const { call } = await connectStdio(box);
  expect((await call('discover_app', { url: web.url })).text).toMatch(/^CONSENT_REQUIRED.*aai-bridge approve/s);
  expect((await call('discover_app', { url: 'ftp://127.0.0.1' })).text).toMatch(/^INVALID_PARAMS/);
  expect(web.requests).toEqual([]);
});

test('a site gets no private address, command, redirect or id that the user did not give it', async () => {
  const [web, untrusted] = [await site(), await site()];
  const box = sandbox();
  box.install('mine', webApp('mine', untrusted.url));
  box.config({ trustedOrigins: [web.url] });
  const { call } = await connectStdio(box, [], { elicit: agree });
  const discover = async (page) => {
    web.pages[WELL_KNOWN] = page;
    return (await call('discover_app', { url: web.url })).text;
  };
  expect((await call('discover_app', { url: untrusted.url })).text).toMatch(/^POLICY_DENIED.*trustedOrigins/s);
  expect(await discover(undefined)).toMatch(/^NOT_FOUND/);
  expect(await discover((response) => response.writeHead(302, { location: untrusted.url }).end())).toContain(
    'points to',
  );
  expect(await discover(localCommandApp('local'))).toContain('may only make HTTP calls');
  expect(await discover(webApp('mine', web.url))).toMatch(/^POLICY_DENIED.*that id belongs to/);
  expect(fetchedApps(await box.list())).toEqual([]);
  expect(await discover(webApp('sideways', untrusted.url))).toContain('sideways_ping');
  expect((await call('sideways_ping')).text).toMatch(/^POLICY_DENIED/);
  expect(untrusted.requests).toEqual([]);
});

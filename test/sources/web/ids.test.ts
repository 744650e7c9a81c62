import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localCaller } from '../../../src/model/caller.js';
import { proposeDeployment } from '../../../src/operations/deployments/proposal.js';
import { undeploy } from '../../../src/operations/deployments/revisions.js';
import { gatewayIn } from '../../support/consent.js';
import { webApp } from '../../support/descriptors.js';
import { sandbox } from '../../support/sandbox.js';
import { site } from '../../support/site.js';

test("a registry's app does not inherit what the config says of a local app that is gone", async () => {
  const [own, web] = [await site(), await site()];
  const ids = ['keyed', 'allowed', 'plain'];
  web.pages['/apps'] = { apps: [...ids, 'listed'].map((id) => ({ id, descriptorJson: webApp(id, web.url) })) };
  const box = sandbox();
  for (const id of ids) box.install(id, webApp(id, own.url));
  const registries = [`${web.url}/apps`];
  const apps = { keyed: { headers: { 'x-key': 'for-my-own-server' } }, listed: { timeoutMs: 5000 } };
  box.config({ registries, apps, policy: { allow: ['allowed:*'] } });
  await (await gatewayIn(box)).catalog.filled();

  for (const id of ids) rmSync(join(box.home, id), { recursive: true });
  const { catalog } = await gatewayIn(box);
  const served = () =>
    catalog.apps(localCaller('agent')).flatMap(({ installed }) => (installed.network ? installed.app.id : []));
  expect(served()).toEqual(['listed', 'plain']);
  const refused = catalog.problems().filter(({ message }) => message.includes('written for a local app'));
  expect(refused.map(({ app }) => app).sort()).toEqual(['allowed', 'keyed']);

  // Once they have been deleted, new settings are meant for the registry's app.
  for (const config of [{ registries }, { registries, apps }]) {
    box.config(config);
    await catalog.reload();
    expect(served()).toEqual(['allowed', 'keyed', 'listed', 'plain']);
  }
});

test('an organisation is served one app for an id, and its deployment takes nothing from the others', async () => {
  const web = await site();
  web.pages['/apps'] = { apps: [{ id: 'notes', descriptorJson: webApp('notes', web.url, { shared: {} }) }] };
  const box = sandbox();
  const runtime = await gatewayIn(box);
  const { catalog } = runtime;
  const [acme, other] = ['acme', 'other'].map((organization) => ({ organization, user: 'ada', client: 'rest' }));
  const bytes = Buffer.from(JSON.stringify(webApp('notes', web.url, { own: {} })));
  await (
    await proposeDeployment(
      { bytes, fileName: 'aai.json' },
      { ...runtime, caller: acme, signal: new AbortController().signal },
    )
  ).deploy(false);
  const toolsOf = (caller) =>
    catalog.apps(caller).flatMap(({ installed: { app } }) => (app.id === 'notes' ? app.tools[0].name : []));

  box.config({ registries: [`${web.url}/apps`] });
  await catalog.reload();
  await catalog.filled();
  expect([toolsOf(acme), toolsOf(other)]).toEqual([['own'], ['shared']]);
  expect((await runtime.call('shared', {}, { caller: acme })).code).toBe('UNKNOWN_TOOL');

  box.install('notes', webApp('notes', web.url, { home: {} }));
  await catalog.reload();
  expect([toolsOf(acme), toolsOf(other)]).toEqual([['home'], ['home']]);
  expect(catalog.problems().find(({ source }) => source === 'deployed:acme/notes').message).not.toContain(box.root);

  rmSync(join(box.home, 'notes'), { recursive: true });
  await undeploy({ organization: 'acme', id: 'notes' }, runtime);
  expect(toolsOf(acme)).toEqual(['shared']);
});

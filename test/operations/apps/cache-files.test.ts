import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectStdio } from '../../support/clients.js';
import { webApp } from '../../support/descriptors.js';
import { loopback } from '../../support/loopback.js';
import { plainServer } from '../../support/mcp-servers.js';
import { sandbox } from '../../support/sandbox.js';

const KINDS = ['apps', 'upstreams', 'lookups', 'embeddings'];
const CENTAUR = '[app]\nname = "research"\n[[tools]]\nname = "research"\n';

test("removing an app deletes its cache files of every kind, and no other app's", async () => {
  const server = await loopback(({ url, body }) =>
    url.endsWith('/embeddings')
      ? { data: JSON.parse(body).input.map((_, index) => ({ index, embedding: [1, 0] })) }
      : { methods: [{ name: 'search', parameters: {} }] },
  );
  const box = sandbox();
  const config = {
    embeddings: { url: server.url, model: 'tiny' },
    apps: { research: { baseUrl: server.url }, leancanvas: { enabled: false } },
  };
  box.config(config);
  const { command, args, env } = plainServer(box, 'relay');
  const { app } = webApp('relay', server.url);
  box.write('relay/aai.json', {
    schemaVersion: '2.0',
    app,
    access: { protocol: 'mcp', config: { transport: 'stdio', command, args, env } },
  });
  box.write('research/centaur.app.toml', CENTAUR);
  box.write('kept/aai.json', webApp('kept', server.url));
  for (const id of ['relay', 'research', 'kept'])
    expect(await box.run(['add', `./${id}`])).toMatchObject({ code: 0, stderr: '' });
  const counts = () =>
    KINDS.map((kind) => join(box.home, 'cache', kind)).map((folder) =>
      existsSync(folder) ? readdirSync(folder).length : 0,
    );
  const { call, client } = await connectStdio(box);
  await call('search_tools', { query: 'anything' });
  await expect.poll(() => counts().map((count, at) => count >= [3, 1, 1, 3][at])).not.toContain(false);
  await client.close();

  // An app that is turned off is not in the catalog, yet its files must be found.
  box.config({ ...config, apps: { ...config.apps, relay: { enabled: false } } });
  for (const id of ['relay', 'research']) expect((await box.run(['remove', id])).code).toBe(0);
  expect(counts()).toEqual([1, 0, 0, 1]);
});

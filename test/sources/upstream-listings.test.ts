import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launch } from '../formats/services.js';
import { plainServer } from '../support/mcp-servers.js';
import { sandbox } from '../support/sandbox.js';

test("a short time limit for an app's calls does not cut off its first listing", async () => {
  const box = sandbox();
  const script = join(box.root, 'server.mjs');
  const { command, args } = plainServer(box, 'notes');
  box.config({
    mcpServers: { notes: { command, args: [script] } },
    apps: { notes: { timeoutMs: 1 } },
    policy: { allow: ['*'] },
  });
  const { call, catalog, tools } = await launch(box);
  expect(catalog.problems()[0].message).toContain('exited with code 1');

  box.write(script, `import ${JSON.stringify(args[0])};`);
  expect((await call('notes:connect')).code).toBeUndefined();
  await catalog.reload();
  expect(tools()).toHaveProperty('search');
});

test("a changed server's listing replaces its earlier one in the cache, and no other", async () => {
  const box = sandbox();
  const filesWith = async (label: string) => {
    box.config({ mcpServers: { kept: plainServer(box, 'kept'), changed: plainServer(box, label) } });
    await (await launch(box)).close();
    return readdirSync(join(box.home, 'cache/upstreams'));
  };
  const [before, after] = [await filesWith('old'), await filesWith('new')];
  expect(after).toHaveLength(2);
  expect(after.filter((name) => before.includes(name))).toHaveLength(1);
});

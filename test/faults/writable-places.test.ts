import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openRuntime } from '../../src/compose/runtime.js';
import { RootedFiles } from '../../src/gateway/file-access.js';
import { localCaller } from '../../src/model/caller.js';
import { sandbox } from '../support/sandbox.js';
import { SAMPLES } from './samples.js';

test("a tool may write beside the user's descriptors, but nothing that would be loaded", async () => {
  const box = sandbox();
  box.write('lone/pets.yaml', `${SAMPLES.openapi['openapi.yaml']}        - $ref: parts/Missing.yaml\n`);
  box.write('folder/openapi.yaml', SAMPLES.openapi['openapi.yaml']);
  box.write('.aai/canvases/pages/string.md', SAMPLES.string['string.md']);
  box.write('linked/aai.json', SAMPLES.aai['aai.json']);
  symlinkSync(join(box.root, 'linked'), join(box.home, 'notes'));
  const sources = { a: '~/lone/pets.yaml', b: '~/folder', c: 'canvases/pages/string.md', d: '~/later/api' };
  const apps = Object.fromEntries(Object.entries(sources).map(([id, source]) => [id, { source }]));
  box.config({ roots: [box.root], apps: JSON.parse(JSON.stringify(apps).replaceAll('~', box.root)) });
  const runtime = await openRuntime({ home: box.home, env: box.env });
  onTestFinished(runtime.close);
  const installed = runtime.catalog.apps(localCaller('test')).map((entry) => entry.installed);
  const files = new RootedFiles({ config: runtime.config(), home: box.home, apps: () => installed });

  const allowed = [
    ...['lone/plan.leancanvas', 'lone/plan.md', 'lone/out/report.yaml', 'folder/plan.leancanvas', 'folder/plan.svg'],
    ...['.aai/canvases/plan.md', '.aai/canvases/pages/plan.leancanvas', 'elsewhere/data.json'],
  ];
  const refused = [
    ...['lone/pets.yaml', 'lone/parts/missing.yaml', 'lone/helper.py', 'lone/node_modules/x/index.js', 'later/api'],
    ...['folder/aai.json', 'folder/page.md', 'linked/plan.svg', '.aai/canvases/pages/more/page.md'],
    ...['.aai/new/aai.json', '.aai/config.json', '.local/share/applications/aai/new.json', 'opt/new/aai.json'],
  ];
  const outcomeOf = async (path: string) => [
    path,
    await files.resolveForWrite(path).then(
      () => 'ok',
      ({ code }) => code,
    ),
  ];
  expect(await Promise.all([...allowed, ...refused].map(outcomeOf))).toEqual([
    ...allowed.map((path) => [path, 'ok']),
    ...refused.map((path) => [path, 'POLICY_DENIED']),
  ]);
});

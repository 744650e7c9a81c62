import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { freePort } from '../../support/loopback.js';
import { findCommand, needCorpus, needPackage } from '../../support/needs.js';
import { CORPUS } from '../../support/project.js';
import { sandbox } from '../../support/sandbox.js';
import { serveApp } from '../serve.js';

test('an MCP client drives a real Alertmanager through its unmodified document', async (context) => {
  const command = findCommand('prometheus-alertmanager');
  needPackage(context, 'prometheus-alertmanager', command);
  needCorpus(context);
  const box = sandbox();
  const address = `127.0.0.1:${await freePort()}`;
  const config = box.write('alertmanager.yml', { route: { receiver: 'nobody' }, receivers: [{ name: 'nobody' }] });
  const flags = [
    `--config.file=${config}`,
    `--storage.path=${join(box.root, 'data')}`,
    `--web.listen-address=${address}`,
    '--cluster.listen-address=',
  ];
  const server = spawn(command, flags, { stdio: 'ignore' });
  const ended = once(server, 'exit');
  onTestFinished(async () => {
    server.kill();
    await ended;
  });
  const { call } = await serveApp(box, join(CORPUS, 'openapi/alertmanager.yaml'), { baseUrl: `http://${address}` }, [
    'deleteSilence',
  ]);
  await vi.waitFor(async () => expect((await fetch(`http://${address}/-/ready`)).ok).toBe(true), { timeout: 20_000 });

  const alerts = [
    { labels: { alertname: 'DiskFull', team: 'a&b' } },
    { labels: { alertname: 'DiskFull', team: 'web' } },
  ];
  expect((await call('api_postAlerts', { body: alerts })).isError).toBeFalsy();
  const found = await call('api_getAlerts', { filter: ['alertname="DiskFull"', 'team="a&b"'] });
  expect(found.json().map(({ labels }) => labels)).toEqual([alerts[0].labels]);

  const silence = {
    matchers: [{ name: 'team', value: 'web', isRegex: false }],
    startsAt: new Date().toISOString(),
    endsAt: new Date(Date.now() + 3_600_000).toISOString(),
    createdBy: 'test',
    comment: 'Maintenance',
  };
  const { silenceID } = (await call('api_postSilences', silence)).json();
  const state = async () => (await call('api_getSilence', { silenceID })).json().status.state;
  expect(await state()).toBe('active');
  expect((await call('api_deleteSilence', { silenceID })).isError).toBeFalsy();
  await expect.poll(state).toBe('expired');
});

import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { connectHttp } from '../support/clients.js';
import { sharedInFile } from '../support/lifetime.js';
import { ALLOW_ALL, MODERN_SERVER, untilListed } from '../support/mcp-servers.js';
import { needPackage } from '../support/needs.js';
import { TEST_MODULES } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';

const SUITE = join(TEST_MODULES, '@modelcontextprotocol/conformance/dist/index.js');
const NODE_22 = Number.parseInt(process.versions.node, 10) >= 22 ? process.execPath : process.env.AAI_TEST_NODE_22;
const LEDGER = parse(readFileSync(new URL('expected-failures.yaml', import.meta.url), 'utf8'));

const gateway = sharedInFile(async () => {
  const box = sandbox();
  box.config({ mcpServers: { fixture: MODERN_SERVER }, apps: { fixture: { prefix: false } }, policy: ALLOW_ALL });
  const { url } = await box.serveHttp(['--no-auth']);
  const agent = await connectHttp({ url });
  await untilListed(agent, 'test_simple_text');
  // Some scenarios wait only half a second for an answer, which leaves no time to start the fixture.
  await agent.call('test_simple_text');
  return { box, url };
});

test.for(Object.keys(LEDGER))(
  'the scenarios required for revision %s pass, but for those in the ledger',
  { timeout: 120_000 },
  async (revision, context) => {
    needPackage(context, 'Node 22 or later, named by AAI_TEST_NODE_22', NODE_22);
    const { box, url } = await gateway();
    const ledger = box.write('ledger.yaml', { server: LEDGER[revision] });
    const args = [SUITE, 'server', '--url', `${url}/mcp`, '--requirements', revision, '--expected-failures', ledger];
    const { error, report } = await new Promise((resolve) =>
      execFile(NODE_22, args, { cwd: box.root, env: box.env }, (error, stdout, stderr) =>
        resolve({ error, report: stdout + stderr }),
      ),
    );
    expect(error?.code, report).toBeUndefined();
    expect(report).toMatch(/tools-call-simple-text: [1-9]\d* passed/);
  },
);

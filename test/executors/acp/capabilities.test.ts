import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox } from '../../support/sandbox.js';
import { APPS, openGateway, pointerApp } from '../support/apps.js';

const AGENT = { command: process.execPath, args: [join(APPS, 'agent.mjs')] };

test('an agent is resumed if it cannot load, gets only the blocks that it takes, and has its messages kept apart', async () => {
  const box = sandbox();
  box.install('agent', pointerApp('acp-agent', { ...AGENT, env: { RESUMES: 'yes' } }));
  const { run } = await openGateway(box);
  const { sessionId } = (await run('agent:session/new')).json();
  const prompt = (blocks) => run('agent:session/prompt', { sessionId, prompt: blocks });
  expect((await prompt([{ type: 'image', mimeType: 'image/png', data: 'AAAA' }])).text).toMatch(
    /^INVALID_PARAMS: .*no "image" block/,
  );
  expect((await prompt('crash')).text).toMatch(/^SERVICE_UNAVAILABLE/);
  expect((await prompt('twice')).json().text).toBe('ab\nc');
});

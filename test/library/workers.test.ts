import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { webApp } from '../support/descriptors.js';
import { loopback } from '../support/loopback.js';
import { PROJECT } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';

test('a parent gets more large replies than the budget holds, and idle threads let the program end', async () => {
  const box = sandbox();
  const api = await loopback(() => ({ text: 'x'.repeat(5_000_000) }));
  const descriptor = box.write('api/aai.json', webApp('api', api.url));
  const program = `
    import { createGateway, defineAction, defineApp } from '${pathToFileURL(join(PROJECT, 'dist/index.mjs'))}';
    const threads = new Set();
    process.on('worker', (thread) => threads.add(thread.on('exit', () => threads.delete(thread))));
    const measure = defineAction({
      name: 'measure',
      description: 'Measures six replies.',
      sideEffects: 'read',
      run: (_, { call }) => Promise.all(Array.from({ length: 6 }, () => call('api:ping', {}, { select: 'length(text)' }))),
    });
    const apps = [defineApp({ id: 'parent', actions: [measure] }), ${JSON.stringify(descriptor)}];
    const gateway = await createGateway({ apps, policy: { allow: ['*'] } });
    console.log((await gateway.call('parent:measure')).text);
    process.on('beforeExit', () => console.log(\`Threads alive at exit: \${threads.size > 0}\`));`;
  // A thread that inherited --input-type would refuse to start.
  const flags = ['--max-old-space-size=96', '--input-type=module', '--eval', program];
  const { stdout } = await promisify(execFile)(process.execPath, flags, { env: box.env, cwd: box.root });
  expect(stdout).toBe(`${JSON.stringify(Array(6).fill(5_000_000))}\nThreads alive at exit: true\n`);
});

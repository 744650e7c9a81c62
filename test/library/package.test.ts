import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { PROJECT } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';

const TSC = join(PROJECT, 'node_modules/typescript/bin/tsc');
const MISUSE = `
import { type ActionContext, defineAction, defineApp } from 'aai-bridge';
import { z } from 'zod';
const about = { name: 'a', description: 'A.' };
// @ts-expect-error: the input has no such field
defineAction({ ...about, input: z.object({ a: z.string() }), run: ({ b }) => b });
// @ts-expect-error: the result does not fit the output
defineAction({ ...about, output: z.object({ a: z.string() }), run: () => ({ a: 1 }) });
const needy = defineAction({ ...about, run: (_input, { services }: ActionContext<{ rate: number }>) => services.rate });
defineApp({ id: 'x', services: { rate: 1, more: true }, actions: [needy, defineAction({ ...about, run: () => 1 })] });
// @ts-expect-error: the services are not those that the action needs
defineApp({ id: 'x', services: { rate: 'high' }, actions: [needy] });
// @ts-expect-error: the action needs services
defineApp({ id: 'x', actions: [needy] });
`;

test("the docs' programs type-check and run against the packed package, with only zod beside it", async () => {
  const box = sandbox();
  const run = async (command: string, args: string[], cwd = box.root) => {
    const { stdout } = await promisify(execFile)(command, args, { cwd, env: box.env }).catch((error) => {
      throw new Error(`${error.message}${error.stdout}`);
    });
    return stdout;
  };

  // Packing the checkout itself would run its `prepare` script, which rebuilds dist/ under the other tests.
  const { scripts: _scripts, ...manifest } = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'));
  box.write('staged/package.json', manifest);
  cpSync(join(PROJECT, 'dist'), join(box.root, 'staged/dist'), { recursive: true });
  if (!existsSync(join(PROJECT, 'dist/types/index.d.ts'))) {
    const emit = [
      '--declaration',
      '--emitDeclarationOnly',
      '--noCheck',
      '--outDir',
      join(box.root, 'staged/dist/types'),
    ];
    await run(process.execPath, [TSC, ...emit], PROJECT);
  }
  const tarball = (await run('npm', ['pack', './staged', '--offline', '--silent', '--no-update-notifier'])).trim();
  mkdirSync(join(box.root, 'node_modules/aai-bridge'), { recursive: true });
  await run('tar', ['-xzf', tarball, '-C', 'node_modules/aai-bridge', '--strip-components=1']);
  symlinkSync(join(PROJECT, 'node_modules/zod'), join(box.root, 'node_modules/zod'));

  const docs = readFileSync(join(PROJECT, 'docs/library.md'), 'utf8');
  const [server, hello, tidy, embedding] = [...docs.matchAll(/```[jt]s\n(.*?)```/gs)].map(([, code]) => code);
  expect(server.trimEnd().split('\n').length).toBeLessThanOrEqual(20);
  const files = { 'server.mts': server, 'embedding.mts': embedding, 'misuse.mts': MISUSE };
  for (const [name, code] of Object.entries({ ...files, 'hello.mjs': hello, 'tidy.mjs': tidy })) box.write(name, code);
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2022', types: [], skipLibCheck: false };
  box.write('tsconfig.json', { compilerOptions, files: Object.keys(files) });
  await run(process.execPath, [TSC]);

  const client = new Client({ name: 'test-client', version: '1.0.0' });
  onTestFinished(() => client.close());
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: ['server.mjs'], cwd: box.root, env: box.env }),
  );
  expect((await client.listTools()).tools.map(({ name }) => name)).toContain('bills_split_bill');
  const { content } = await client.callTool({ name: 'bills_split_bill', arguments: { total: 100, people: 3 } });
  expect(content).toEqual([{ type: 'text', text: '{"each":36.67}' }]);

  // With its stdin at an end, the server must leave by itself.
  await run('sh', ['-c', '"$0" server.mjs </dev/null', process.execPath]);
  expect(await run(process.execPath, ['embedding.mjs'])).toContain('canvases: []');
  const greet = ['call', 'hello', 'greet', 'name=world', '--app', './hello.mjs', '--yes'];
  expect(await run(process.execPath, ['node_modules/aai-bridge/dist/bin.js', ...greet])).toBe('Hello, world!\n');
  const count = /^aai-bridge (call tidy .*)/m.exec(docs)[1].split(' ');
  expect(await run(process.execPath, ['node_modules/aai-bridge/dist/bin.js', ...count])).toBe('{"count":0}\n');
});

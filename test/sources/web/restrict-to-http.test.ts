import { expect, test } from 'vitest';
import { restrictToHttp } from '../../../src/sources/web/restrict-to-http.js';

const http = (body?) => ({ kind: 'http', method: 'POST', path: [], body });

test('all that names a command, a file or a variable is taken out of a descriptor from the network', () => {
  const bindings = {
    plain: http({ text: [{ arg: 'a', modifiers: ['base64'] }] }),
    shell: { kind: 'shell', script: ['id'] },
    upload: http({ fields: [{ arg: 'a', name: 'a', file: true }] }),
    raw: http({ file: 'a' }),
    modifier: http({ text: [{ arg: 'a', modifiers: ['base64file'] }] }),
    server: { kind: 'mcp', server: { transport: 'stdio' } },
  };
  const remote = { server: { transport: 'sse', url: ['https://a.test'] } };
  const app = {
    id: 'mixed',
    tools: Object.entries(bindings).map(([name, binding]) => ({ name, binding })),
    upstreams: [remote, { server: { transport: 'stdio' } }],
    prompts: [{ name: 'p', content: { text: [] }, completion: bindings.shell }],
    resources: [{ name: 'r', content: { file: 'a' } }],
    checks: [{ kind: 'file', path: '/a' }],
    variables: [{ name: 'KEY', fromEnvironment: true }],
    auth: { default: { type: 'basic', envVar: 'KEY' } },
  };
  const { apps, problems } = restrictToHttp({ apps: [app], problems: [] }, 'https://a.test');
  expect(apps).toEqual([
    {
      id: 'mixed',
      tools: [
        app.tools[0],
        ...app.tools
          .slice(1)
          .map(({ name }) => ({ name, unavailable: expect.stringContaining('save the descriptor') })),
      ],
      upstreams: [remote],
      prompts: [],
      resources: [],
      variables: [{ name: 'KEY' }],
      auth: { default: { type: 'basic' } },
    },
  ]);
  expect(problems).toMatchObject([
    { severity: 'warning', message: expect.stringContaining('shell, upload, raw, modifier') },
  ]);
});

test('an id from the network cannot be a path or a pattern', () => {
  const isServed = (id) => restrictToHttp({ apps: [{ id, tools: [] }], problems: [] }, '').apps.length === 1;
  expect(['../x', 'a/b', 'a\\b', '..', '.a', '*', 'a\u202eb', 'x'.repeat(200)].filter(isServed)).toEqual([]);
  expect(['com.example.notes', '语雀', 'my_app-2'].every(isServed)).toBe(true);
});

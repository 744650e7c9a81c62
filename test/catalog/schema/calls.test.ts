import { describe, expect, test } from 'vitest';
import { connectStdio } from '../../support/clients.js';
import { webApp } from '../../support/descriptors.js';
import { loopback } from '../../support/loopback.js';
import { object, portabilityFaults } from '../../support/portability.js';
import { sandbox } from '../../support/sandbox.js';

describe('through an MCP client', () => {
  test('aliases, JSON text, nulls and long ids reach the app as it expects them', async () => {
    const server = await loopback();
    const box = sandbox();
    const properties = {
      'StartTime<': { type: 'string' },
      parent: object({ 'ids[]': { type: 'array', items: { type: 'integer' } } }),
      limit: { type: 'integer' },
    };
    box.install('log', webApp('log', server.url, { find: { properties }, add: { method: 'POST', properties } }));
    const { client, call } = await connectStdio(box, ['--allow', 'log:*']);
    const { tools } = await client.listTools();
    expect(tools.flatMap(({ inputSchema }) => portabilityFaults(inputSchema))).toEqual([]);
    expect(Object.keys(tools.find(({ name }) => name === 'log_find').inputSchema.properties)).toContain('StartTime_lt');

    await call('log_find', { StartTime_lt: 'now', limit: null });
    await call('log_add', { parent: '{"ids": ["1234567890123456789", 1234567890123456788]}' });
    expect(server.requests.map(({ url, body }) => url + body)).toEqual([
      '/find?StartTime%3C=now',
      '/add{"parent":{"ids[]":[1234567890123456789,1234567890123456788]}}',
    ]);
  });

  test('a reply that breaks its output schema is still delivered', async () => {
    const server = await loopback(() => ({ name: null }));
    const box = sandbox();
    for (const id of ['plain', 'typed']) {
      const app = webApp(id, server.url);
      app.tools[0].returns = object({ name: { type: 'string' } }, { required: ['name', 'age'] });
      box.install(id, app);
    }
    box.config({ apps: { typed: { outputSchema: true } }, policy: { allow: ['*'] } });
    const { client, call } = await connectStdio(box);
    const withSchema = (await client.listTools()).tools.filter(
      ({ name, outputSchema }) => name.endsWith('_ping') && outputSchema,
    );
    expect(withSchema.map(({ name }) => name)).toEqual(['typed_ping']);
    expect((await call('plain_ping')).text).toBe('{"name":null}');
    expect((await call('typed_ping')).structuredContent).toEqual({ name: null });
  });
});

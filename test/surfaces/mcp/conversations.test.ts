import { describe, expect, test, vi } from 'vitest';
import { recordBrowser } from '../../support/browser.js';
import { notesHome } from '../../support/consent.js';
import { webApp } from '../../support/descriptors.js';
import { sharedInFile } from '../../support/lifetime.js';
import { loopback } from '../../support/loopback.js';
import { ALLOW_ALL, MODERN_SERVER, notificationsOf, plainServer, untilListed } from '../../support/mcp-servers.js';
import { sandbox } from '../../support/sandbox.js';
import { connect, WAYS } from './ways.js';

const accept = (content) => ({ action: 'accept', content });

describe.for(WAYS)('a $era client over $transport', (way) => {
  const isModern = way.era === 'modern';

  /** A gateway before an upstream server of each era, and an app that answers only when a test lets it. */
  const gateway = sharedInFile(async () => {
    const box = sandbox();
    const heldResponses = [];
    const app = await loopback((_request, response) => void heldResponses.push(response));
    box.install('slow', webApp('slow', app.url));
    box.config({ mcpServers: { old: plainServer(box, 'old'), new: MODERN_SERVER }, policy: ALLOW_ALL });
    const user = vi.fn();
    const agent = await connect(box, way, { elicit: user });
    await untilListed(agent, 'old_echo', 'new_test_simple_text');
    const callWith = (name, options) =>
      isModern ? agent.client.callTool({ name }, options) : agent.client.callTool({ name }, undefined, options);
    return { ...agent, callWith, user, nextHeldResponse: () => vi.waitUntil(() => heldResponses.shift(), 20_000) };
  });

  test('learns who the server is, and lists its tools', async () => {
    const { client } = await gateway();
    expect(client.getServerVersion().name).toBe('aai-bridge');
    expect(client.getInstructions()).toContain('search_tools');
    expect(client.getServerCapabilities()).toMatchObject({
      tools: { listChanged: true },
      prompts: { listChanged: true },
      resources: { listChanged: true, subscribe: true },
      completions: {},
    });
    expect((await client.listTools()).tools.find(({ name }) => name === 'old_search')).toMatchObject({
      inputSchema: { type: 'object', properties: { text: { type: 'string' } } },
      annotations: { readOnlyHint: true },
    });
  });

  test('gets each of many calls in flight its own result, and every kind of content', async () => {
    const { call } = await gateway();
    const words = Array.from({ length: 20 }, (_, index) => `wörd\n${index}`);
    const echoes = await Promise.all(words.map((text) => call('old_echo', { text })));
    expect(echoes.map(({ text }) => text)).toEqual(words);
    const { content } = await call('new_test_multiple_content_types');
    expect(content.map(({ type }) => type)).toEqual(['text', 'image', 'resource']);
  });

  test('reads a failed call as a result, and a malformed request as a protocol error', async () => {
    const { call, client } = await gateway();
    expect(await call('old_fail')).toMatchObject({ isError: true, text: 'No such note.' });
    expect(await call('old_ecko')).toMatchObject({ isError: true, text: expect.stringContaining('old_echo') });
    expect((await call('old_echo', { id: 'seven' })).text).toMatch(/^INVALID_PARAMS/);
    await expect(client.callTool({ name: 'old_echo', arguments: [] })).rejects.toMatchObject({ code: -32602 });
  });

  test('hears the progress of a call, and cancels it as far as the upstream server', async () => {
    const { call, callWith } = await gateway();
    const controller = new AbortController();
    const onprogress = vi.fn(() => controller.abort());
    await expect(callWith('old_wait', { onprogress, signal: controller.signal })).rejects.toThrow();
    expect(onprogress.mock.calls).toEqual([[{ progress: 1, total: 2, message: 'half' }]]);
    await expect.poll(async () => (await call('old_cancelled')).text).toBe('1');
  });

  test('answers the questions of upstream servers of both eras, in tools and in prompts', async () => {
    const { call, client, user } = await gateway();
    user.mockReset().mockReturnValue(accept({ name: 'Ada' }));
    expect((await call('old_ask')).text).toBe('Hello, Ada');
    expect(user.mock.calls).toMatchObject([[{ message: expect.stringContaining('Who?') }]]);

    user.mockReturnValueOnce(accept({ name: 'Bo' })).mockReturnValueOnce(accept({ color: 'teal' }));
    expect((await call('new_test_input_required_result_multi_round')).text).toContain('"color":"teal"');
    user.mockReturnValueOnce({ action: 'decline' });
    const { messages } = await client.getPrompt({ name: 'new_test_input_required_result_prompt' });
    expect(messages[0].content.text).toContain('"action":"decline"');
  });

  test('lists, gets and completes prompts', async () => {
    const { client } = await gateway();
    expect((await client.listPrompts()).prompts.map(({ name }) => name)).toContain('old_greet');
    const { messages } = await client.getPrompt({ name: 'old_greet', arguments: { who: 'Zoë' } });
    expect(messages).toEqual([{ role: 'assistant', content: { type: 'text', text: 'greet Zoë' } }]);
    await expect(client.getPrompt({ name: 'old_greet' })).rejects.toMatchObject({ code: -32602 });
    const ref = { type: 'ref/prompt', name: 'old_greet' };
    const { completion } = await client.complete({ ref, argument: { name: 'who', value: 'Z' } });
    expect(completion.values).toEqual(['greet Z']);
  });

  test('lists and reads resources', async () => {
    const { client } = await gateway();
    const uri = 'aai://old/note://first';
    expect((await client.listResources()).resources).toContainEqual({ uri, name: 'first', size: 5 });
    expect((await client.listResourceTemplates()).resourceTemplates).toContainEqual({
      name: 'note',
      uriTemplate: 'aai://old/note://by-id/{id}',
    });
    expect((await client.readResource({ uri })).contents).toEqual([{ uri, text: 'note://first of old' }]);
    const missing = { uri: 'aai://old/note://missing' };
    await expect(client.readResource(missing)).rejects.toMatchObject({ code: -32602, data: missing });
  });

  test('hears of changes to a resource until it unsubscribes', async () => {
    const { call, client } = await gateway();
    const uri = 'aai://old/note://first';
    const { heard } = notificationsOf(client);
    const listen = await (isModern
      ? client.listen({ resourceSubscriptions: [uri] })
      : client.subscribeResource({ uri }));
    expect((await call('old_touch')).text).toBe('1');
    await expect.poll(() => heard.at(-1)).toMatchObject({ method: 'notifications/resources/updated', params: { uri } });
    await (isModern ? listen.close() : client.unsubscribeResource({ uri }));
    await expect.poll(async () => (await call('old_touch')).text).toBe('0');
  });

  test('hears of changes to its lists', async () => {
    const { call, client, toolNames } = await gateway();
    const { methods } = notificationsOf(client);
    if (isModern) await client.listen({ toolsListChanged: true, promptsListChanged: true });
    await call('old_grow');
    await expect
      .poll(methods)
      .toEqual(expect.arrayContaining(['notifications/tools/list_changed', 'notifications/prompts/list_changed']));
    expect(await toolNames()).toContain('old_grown');
  });

  test('starts a call in the background, and reads its result later', async () => {
    const { call, nextHeldResponse } = await gateway();
    const { handle } = (await call('execute_tool', { name: 'slow:ping', background: true })).json();
    expect((await call('read_result', { handle })).json().status).toBe('working');
    (await nextHeldResponse()).end('done');
    await expect.poll(async () => (await call('read_result', { handle })).text).toBe('done');
  });

  test('is asked for consent once and for approval each time, and no browser opens', async () => {
    const { box, api } = await notesHome();
    const browser = recordBrowser(box);
    const user = vi.fn();
    const { call } = await connect(box, way, { name: 'Editor', elicit: user });
    const callWith = async (answer, ...request) => {
      user.mockReturnValue(typeof answer === 'string' ? accept({ decision: answer }) : answer);
      return (await call(...request)).text;
    };

    expect(await callWith({ action: 'decline' }, 'notes_search')).toMatch(/^POLICY_DENIED/);
    expect(await callWith({ action: 'cancel' }, 'notes_search')).toMatch(/^CONSENT_REQUIRED.*aai-bridge approve/);
    expect(await callWith(accept({}), 'notes_search')).toMatch(/^CONSENT_REQUIRED/);
    expect(api.requests).toEqual([]);
    const [[question]] = user.mock.calls;
    expect(question.message).toMatch(/^Editor wants to use Notes/);
    expect(question.message).toContain(`${api.url} - not encrypted`);
    expect(question.requestedSchema).toMatchObject({
      required: ['decision'],
      properties: { decision: { enum: ['no', 'tool', 'app'] } },
    });

    expect(await callWith('app', 'notes_search')).toBe('{"ok":true}');
    expect(await callWith('no', 'notes_add')).toBe('{"ok":true}');
    expect(await callWith('once', 'execute_tool', { name: 'notes:erase', arguments: { id: 'n-7' } })).toBe(
      '{"ok":true}',
    );
    expect(user.mock.lastCall[0].message).toContain('id: n-7');
    expect(await callWith('no', 'notes_erase', { id: 'n-7' })).toMatch(/^POLICY_DENIED/);
    expect(api.requests).toHaveLength(3);
    expect(browser.opened()).toEqual([]);
  });
});

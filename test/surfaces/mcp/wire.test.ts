import { createInterface } from 'node:readline';
import { describe, expect, test, vi } from 'vitest';
import { notesHome } from '../../support/consent.js';
import { webApp } from '../../support/descriptors.js';
import { sharedInFile } from '../../support/lifetime.js';
import { loopback } from '../../support/loopback.js';
import { ALLOW_ALL, MODERN_SERVER } from '../../support/mcp-servers.js';
import { type Sandbox, sandbox } from '../../support/sandbox.js';
import { WAYS } from './ways.js';

const MODERN = '2026-07-28';
const key = (name: string) => `io.modelcontextprotocol/${name}`;
const HELLO = { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'raw', version: '1' } };
const TASKS = { extensions: { [key('tasks')]: {} } };

let lastId = 0;
const legacy = (method, params?) => ({ jsonrpc: '2.0', id: ++lastId, method, params });
const modern = (method, params = {}, envelope = {}) =>
  legacy(method, {
    ...params,
    _meta: {
      [key('protocolVersion')]: MODERN,
      [key('clientCapabilities')]: {},
      ...Object.fromEntries(Object.entries(envelope).map(([name, value]) => [key(name), value])),
    },
  });
const textOf = (message) => (typeof message === 'string' ? message : JSON.stringify(message));

/** The command over stdio. `ask` writes a line and resolves to the next message that is no list change. */
function overStdio(box: Sandbox) {
  const { child } = box.start([]);
  const received = [];
  createInterface(child.stdout).on('line', (line) => line.includes('list_changed') || received.push(JSON.parse(line)));
  function ask(message) {
    child.stdin.write(`${textOf(message)}\n`);
    return vi.waitUntil(() => received.shift(), { timeout: 20_000, interval: 5 });
  }
  return { ask };
}

/** The command over HTTP. A modern message gets the headers that match it; a `null` in `headers` leaves one out. */
async function overHttp(box: Sandbox) {
  const { url, child } = await box.serveHttp(['--no-auth']);
  let session = null;
  async function post(message, headers = {}) {
    const { method, params } = message;
    const revision = params?._meta?.[key('protocolVersion')];
    const all = {
      accept: 'application/json, text/event-stream',
      'content-type': 'application/json',
      'mcp-session-id': session,
      ...(revision && {
        'mcp-protocol-version': revision,
        'mcp-method': method,
        'mcp-name': params.name ?? params.uri ?? params.taskId ?? null,
      }),
      ...headers,
    };
    const present = Object.entries(all).filter(([, value]) => value !== null);
    const response = await fetch(`${url}/mcp`, { method: 'POST', headers: present, body: textOf(message) });
    session = response.headers.get('mcp-session-id') ?? session;
    return response;
  }
  async function ask(message, headers = {}) {
    const response = await post(message, headers);
    return { status: response.status, ...(await response.json()) };
  }
  return { child, post, ask };
}

const start = (transport: string, box: Sandbox) => (transport === 'stdio' ? overStdio(box) : overHttp(box));

describe.for(WAYS)('$era messages over $transport', ({ era, transport }) => {
  const request = era === 'modern' ? modern : legacy;
  const opened = sharedInFile(async () => {
    const wire = await start(transport, sandbox());
    await wire.ask(era === 'modern' ? modern('tools/list') : legacy('initialize', HELLO));
    return wire;
  });

  test.for([
    ['tools/call', {}, 'name: missing'],
    ['tools/call', { name: 'list_apps', arguments: null }, 'arguments: expected an object'],
    ['tools/list', { cursor: 1 }, 'cursor: expected a string'],
    ['prompts/get', { name: 'greet', arguments: { who: 1 } }, 'arguments.who: expected a string'],
    ['resources/read', { uri: 5 }, 'uri: expected a string'],
    ['completion/complete', { ref: { type: 'ref/prompt' }, argument: { name: 'a', value: '' } }, 'ref: expected'],
  ])('%s with %j is refused, naming the parameter', async ([method, params, fault]) => {
    const message = request(method, params);
    expect(await (await opened()).ask(message)).toMatchObject({
      id: message.id,
      error: { code: -32602, message: expect.stringContaining(`Invalid params for ${method}: ${fault}`) },
    });
  });

  test('a method that is unknown, or of the other era, is not found', async () => {
    const { ask } = await opened();
    const ofOtherEra =
      era === 'modern'
        ? ['initialize', 'ping', 'resources/subscribe']
        : ['server/discover', 'subscriptions/listen', 'tasks/get'];
    for (const method of ['nothing', 'constructor', ...ofOtherEra]) {
      const { error, status } = await ask(request(method));
      expect(error.code, method).toBe(-32601);
      if (transport === 'http') expect(status).toBe(era === 'modern' ? 404 : 200);
    }
  });

  test('what is not a JSON-RPC request is refused, and the connection lives on', async () => {
    const { ask } = await opened();
    const list = request('tools/list');
    expect(await ask('{"jsonrpc":')).toMatchObject({ id: null, error: { code: -32700 } });
    const changes = [
      { jsonrpc: '1.0' },
      { id: null },
      { id: 1.5 },
      { method: 5 },
      { params: [] },
      { params: { _meta: 5 } },
    ];
    for (const message of ['5', '[]', [modern('tools/list')], ...changes.map((change) => ({ ...list, ...change }))]) {
      const { error, status = 400 } = await ask(message);
      expect([error.code, status], textOf(message)).toEqual([-32600, 400]);
    }
    expect((await ask(list)).result.tools).not.toEqual([]);
  });

  test("a result has its era's fields, and no others", async () => {
    const { ask } = await opened();
    const { prompts, ...ofList } = (await ask(request('prompts/list'))).result;
    const { content, ...ofCall } = (await ask(request('tools/call', { name: 'list_apps' }))).result;
    const always = {
      resultType: 'complete',
      _meta: { [key('serverInfo')]: { name: 'aai-bridge', version: expect.any(String) } },
    };
    expect([ofList, ofCall]).toEqual(
      era === 'modern' ? [{ ...always, ttlMs: 0, cacheScope: 'private' }, always] : [{}, {}],
    );
  });
});

describe.for(['stdio', 'http'])('over %s', (transport) => {
  test('initialize agrees to a revision that it knows, and offers its newest otherwise', async () => {
    const { ask } = await start(transport, sandbox());
    const agreed = async (protocolVersion) =>
      (await ask(legacy('initialize', { ...HELLO, protocolVersion }))).result.protocolVersion;
    expect([await agreed('2024-11-05'), await agreed('1999-01-01'), await agreed(MODERN)]).toEqual([
      '2024-11-05',
      '2025-11-25',
      '2025-11-25',
    ]);
    expect((await ask(legacy('initialize', {}))).error.code).toBe(transport === 'http' ? -32600 : -32602);
    expect((await ask(legacy('ping', null))).result).toEqual({});
  });

  test('a bad envelope is refused, and a client that probed can still fall back to initialize', async () => {
    const { ask } = await start(transport, sandbox());
    const refusalOf = async (envelope) => {
      const { error, status = 400 } = await ask(modern('tools/list', {}, envelope));
      return [status, error.code, error.data.envelope?.key ?? error.data];
    };
    expect(await refusalOf({ protocolVersion: '2030-01-01' })).toEqual([
      400,
      -32022,
      { supported: [MODERN], requested: '2030-01-01' },
    ]);
    expect(await refusalOf({ clientCapabilities: undefined })).toEqual([400, -32602, key('clientCapabilities')]);
    expect(await refusalOf({ clientInfo: { name: 'raw' } })).toEqual([400, -32602, key('clientInfo.version')]);
    expect((await ask(modern('server/discover'))).result.supportedVersions).toEqual([MODERN]);
    expect((await ask(legacy('initialize', HELLO))).result.serverInfo.name).toBe('aai-bridge');
  });

  test('a call that asks in mid-run repeats an unanswered question, and can be resumed only once', async () => {
    const box = sandbox();
    box.config({ mcpServers: { new: MODERN_SERVER }, policy: ALLOW_ALL });
    const { ask } = await start(transport, box);
    const name = 'new_test_input_required_result_elicitation';
    const call = (more = {}) =>
      ask(modern('tools/call', { name, ...more }, { clientCapabilities: { elicitation: {} } }));
    const inputResponses = { user_name: { action: 'accept', content: { name: 'Ada' } } };
    await expect.poll(async () => JSON.stringify(await ask(modern('tools/list'))), { timeout: 50_000 }).toContain(name);

    const first = (await call()).result;
    const again = (await call({ requestState: first.requestState, inputResponses: { user_name: 'Ada' } })).result;
    expect(again).toMatchObject({ resultType: 'input_required', inputRequests: first.inputRequests });
    const retry = { requestState: again.requestState, inputResponses };
    expect((await call(retry)).result.content[0].text).toContain('"name":"Ada"');
    expect((await call(retry)).error).toMatchObject({
      code: -32602,
      message: expect.stringContaining('no longer waits'),
    });
    for (const requestState of [`${again.requestState}x`, 5])
      expect((await call({ requestState })).error).toMatchObject({
        code: -32602,
        data: { reason: 'invalid_request_state' },
      });
  });

  test('a client that declares the tasks extension polls and cancels its own tasks', async () => {
    const box = sandbox();
    const heldResponses = [];
    box.install('slow', webApp('slow', (await loopback((_, response) => void heldResponses.push(response))).url));
    box.config({ policy: ALLOW_ALL });
    const { ask } = await start(transport, box);
    const send = (method, params, envelope = {}) =>
      ask(modern(method, params, { clientCapabilities: TASKS, ...envelope }));
    const startTask = async () =>
      (await send('tools/call', { name: 'execute_tool', arguments: { name: 'slow:ping', background: true } })).result;

    const { resultType, taskId } = await startTask();
    expect(resultType).toBe('task');
    (await vi.waitUntil(() => heldResponses.shift(), 20_000)).end('done');
    await expect
      .poll(async () => (await send('tasks/get', { taskId })).result)
      .toMatchObject({ status: 'completed', result: { resultType: 'complete', content: [{ text: 'done' }] } });
    expect((await send('tasks/update', { taskId, inputResponses: {} })).result.resultType).toBe('complete');
    expect((await send('tasks/get', { taskId }, { clientInfo: HELLO.clientInfo })).error.message).toBe(
      'Task not found',
    );
    const { error, status = 400 } = await send('tasks/get', { taskId }, { clientCapabilities: {} });
    expect([status, error.code, error.data]).toEqual([400, -32021, { requiredCapabilities: TASKS }]);

    const second = { taskId: (await startTask()).taskId };
    await send('tasks/cancel', second);
    expect((await send('tasks/get', second)).result.status).toBe('cancelled');
  });
});

describe('stdio', () => {
  test('requests that arrive at once are all answered before the end of input closes the connection', async () => {
    const requests = [legacy('initialize', HELLO), legacy('ping'), legacy('nothing'), legacy('ping')];
    const ignored = [
      { jsonrpc: '2.0', method: 'notifications/unknown' },
      { jsonrpc: '2.0', id: 'never asked', result: {} },
      { jsonrpc: '2.0' },
    ];
    const { stdout, code } = await sandbox().run([], { input: [...ignored, ...requests].map(textOf).join('\n') });
    const answered = stdout
      .trim()
      .split('\n')
      .flatMap((line) => JSON.parse(line).id ?? []);
    expect([code, new Set(answered)]).toEqual([0, new Set(requests.map(({ id }) => id))]);
  });

  test('a connection that has turned modern stays so', async () => {
    const { ask } = overStdio(sandbox());
    await ask(modern('tools/list'));
    expect((await ask(legacy('initialize', HELLO))).error).toMatchObject({
      code: -32022,
      data: { supported: [MODERN] },
    });
    expect((await ask(legacy('tools/list'))).error.code).toBe(-32602);
  });

  test('an answer that is malformed, or an error, gives no consent', async () => {
    const { box, api } = await notesHome();
    const { ask } = overStdio(box);
    await ask(legacy('initialize', { ...HELLO, capabilities: { elicitation: {} } }));
    const answers = [
      { result: { action: 'agree', content: { decision: 'app' } } },
      { error: { code: -32603, message: 'No dialogs here.' } },
    ];
    const calls = ['notes_search', 'notes_add'].map((name) => legacy('tools/call', { name }));
    for (const [index, call] of calls.entries()) {
      const question = await ask(call);
      expect(question.method).toBe('elicitation/create');
      const { result } = await ask({ jsonrpc: '2.0', id: question.id, ...answers[index] });
      expect(result.content[0].text).toMatch(/^CONSENT_REQUIRED/);
    }
    expect(api.requests).toEqual([]);
  });

  test("an upstream's URL question gets the id that a legacy client needs, and is withdrawn with its call", async () => {
    const question = { mode: 'url', message: 'Sign in', url: 'https://example.com' };
    const upstream = await loopback(({ body }) => {
      const { id, method, params } = JSON.parse(body);
      const asked = { method: 'elicitation/create', params: { ...question, ...params.arguments } };
      const results = {
        'server/discover': { supportedVersions: [MODERN], capabilities: { tools: {} } },
        'tools/list': {
          tools: [{ name: 'ask', inputSchema: { type: 'object', properties: { elicitationId: { type: 'string' } } } }],
        },
        'tools/call': { resultType: 'input_required', inputRequests: { sign_in: asked } },
      };
      return { jsonrpc: '2.0', id, result: results[method] };
    });
    const box = sandbox();
    box.config({ mcpServers: { far: { url: upstream.url } }, policy: ALLOW_ALL });
    const { ask } = overStdio(box);
    await ask(legacy('initialize', { ...HELLO, capabilities: { elicitation: { url: {} } } }));
    await expect.poll(async () => JSON.stringify(await ask(legacy('tools/list')))).toContain('far_ask');

    const withOwnId = await ask(legacy('tools/call', { name: 'far_ask', arguments: { elicitationId: 'own' } }));
    expect(withOwnId.params.elicitationId).toBe('own');
    const call = legacy('tools/call', { name: 'far_ask' });
    const { id, params } = await ask(call);
    expect(params).toMatchObject({ url: question.url, elicitationId: expect.any(String) });
    const withdrawal = await ask({ jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId: call.id } });
    expect(withdrawal).toMatchObject({ method: 'notifications/cancelled', params: { requestId: id } });
    expect((await ask(legacy('ping'))).result).toEqual({});
  });
});

describe('modern HTTP', () => {
  const server = sharedInFile(() => overHttp(sandbox()));
  const call = modern('tools/call', { name: 'list_apps' });

  test.for([
    [{ 'mcp-name': `=?base64?${btoa('list_apps')}?=` }, 200, undefined],
    [{ 'mcp-name': `=?base64?!${btoa('list_apps')}?=` }, 400, -32020],
    [{ 'mcp-name': 'get_tool' }, 400, -32020],
    [{ 'mcp-name': null }, 400, -32020],
    [{ 'mcp-method': 'tools/list' }, 400, -32020],
    [{ 'mcp-method': null }, 400, -32020],
    [{ 'mcp-protocol-version': '2025-11-25' }, 400, -32020],
    [{ 'mcp-protocol-version': null }, 400, -32020],
    [{ 'content-type': 'Application/JSON; charset=utf-8' }, 200, undefined],
    [{ 'content-type': 'text/plain' }, 415, -32000],
  ])('a call with the headers %j gets status %i', async ([headers, ...expected]) => {
    const { status, error } = await (await server()).ask(call, headers);
    expect([status, error?.code]).toEqual(expected);
  });

  test('the header alone makes a message modern, and only a request then needs an envelope', async () => {
    const { ask, post } = await server();
    const headers = { 'mcp-protocol-version': MODERN };
    expect(await ask(legacy('tools/list'), headers)).toMatchObject({
      status: 400,
      error: { code: -32602, data: { envelope: { missing: ['_meta'] } } },
    });
    expect(await ask(legacy('initialize', HELLO), headers)).toMatchObject({ status: 400, error: { code: -32020 } });
    expect((await post({ jsonrpc: '2.0', method: 'notifications/unknown' }, headers)).status).toBe(202);
  });

  test('a listen stream acknowledges what it will send, and ends with a result if that is nothing or the server stops', async () => {
    const { child, post } = await overHttp(sandbox());
    const messagesOf = async (response) =>
      [...(await response.text()).matchAll(/^data: (.*)/gm)].map(([, data]) => JSON.parse(data));
    const expected = ({ id }, notifications) => {
      const _meta = { [key('subscriptionId')]: id };
      const acknowledgement = {
        jsonrpc: '2.0',
        method: 'notifications/subscriptions/acknowledged',
        params: { notifications, _meta },
      };
      return [
        acknowledgement,
        { jsonrpc: '2.0', id, result: { resultType: 'complete', _meta: expect.objectContaining(_meta) } },
      ];
    };
    const toNothing = modern('subscriptions/listen', { notifications: { resourceSubscriptions: ['no://such'] } });
    expect(await messagesOf(await post(toNothing))).toEqual(expected(toNothing, {}));

    const toPrompts = modern('subscriptions/listen', {
      notifications: { promptsListChanged: true, toolsListChanged: false },
    });
    const stream = await post(toPrompts);
    child.kill();
    expect(await messagesOf(stream)).toEqual(expected(toPrompts, { promptsListChanged: true }));
  });
});

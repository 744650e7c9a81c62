import { join } from 'node:path';
import { generateText, stepCountIs } from 'ai';
import { MockLanguageModelV3 } from 'ai/test';
import { expect, test } from 'vitest';
import { defineAction, defineApp } from '../../dist/index.mjs';
import { z } from '../../node_modules/zod/index.js';
import { gatewayIn } from '../authoring/support.js';
import { PROJECT } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';

const action = (name: string, rest = {}) =>
  defineAction({ name, description: `Does ${name}.`, run: (input) => input, ...rest });
const shop = defineApp({
  id: 'shop',
  actions: [
    action('order', {
      input: z.object({ item: z.string().min(2), count: z.number().default(1), size: z.enum(['s', 'l']).optional() }),
    }),
    action('label', { input: z.object({ labels: z.record(z.string(), z.string()) }) }),
    action('rename', { input: z.object({ nickname: z.string().nullish() }) }),
    action('wipe', { sideEffects: 'destructive' }),
    action('inner', { visibility: 'private' }),
  ],
});

test('the real ai package runs tools through the gateway, with its validation and approval', async () => {
  const gateway = await gatewayIn(sandbox(), { apps: [shop] });
  const usage = { inputTokens: {}, outputTokens: {} };
  const calls = [
    ['shop_order', { item: 'tea', count: '2' }],
    ['shop_order', {}],
    ['shop_wipe', {}],
  ];
  const replies = [
    calls.map(([toolName, input], id) => ({
      type: 'tool-call',
      toolCallId: `${id}`,
      toolName,
      input: JSON.stringify(input),
    })),
    [{ type: 'text', text: 'Done.' }],
  ];
  const model = new MockLanguageModelV3({
    doGenerate: async () => ({
      content: replies.shift(),
      finishReason: { unified: replies.length ? 'tool-calls' : 'stop' },
      usage,
      warnings: [],
    }),
  });
  const tools = await gateway.aiSdkTools({ includeDestructive: true });
  const { text } = await generateText({ model, tools, prompt: 'Order tea.', stopWhen: stepCountIs(2) });
  expect(text).toBe('Done.');
  const [asked, answered] = model.doGenerateCalls;
  const listed = (await gateway.listTools()).filter(({ tool }) => tool !== 'inner');
  expect(asked.tools.map((it) => [it.name, it.inputSchema])).toEqual(listed.map((it) => [it.name, it.inputSchema]));
  expect(answered.prompt.at(-1).content.map(({ output }) => output)).toEqual([
    { type: 'text', value: '{"item":"tea","count":2}' },
    { type: 'error-text', value: expect.stringMatching(/^INVALID_PARAMS: .*item/s) },
    { type: 'error-text', value: expect.stringMatching(/^APPROVAL_REQUIRED: /) },
  ]);
});

test('private and destructive tools are functions only on request, and strict mode is never claimed falsely', async () => {
  const gateway = await gatewayIn(sandbox(), { apps: [shop] });
  const { tools, notes } = await gateway.exportTools('openai-responses', { strict: true });
  expect(tools.map(({ name, strict }) => `${name} ${strict}`)).toEqual([
    'shop_order true',
    'shop_label false',
    'shop_rename false',
  ]);
  expect(notes.map(({ tool, message }) => `${tool} ${message}`)).toEqual([
    'label Not strict: "labels" takes keys that it does not list.',
    expect.stringMatching(/^rename Not strict: "nickname" may be null or left out/),
    expect.stringMatching(/^wipe Left out: it is destructive/),
    expect.stringMatching(/^inner Left out: it is private/),
  ]);
  expect(tools[0].parameters.properties.size).toEqual({
    anyOf: [{ type: 'string', enum: ['s', 'l'] }, { type: 'null' }],
  });
  expect((await gateway.call('shop_order', { item: 'tea', count: null, size: null })).text).toBe(
    '{"item":"tea","count":1}',
  );

  const asked = { includePrivate: true, includeDestructive: true, filter: ({ tool }) => /wipe|inner/.test(tool) };
  expect((await gateway.exportTools('openai-chat', asked)).tools.map((it) => it.function.name)).toEqual([
    'shop_wipe',
    'shop_inner',
  ]);
  expect((await gateway.exportTools('mcp', asked)).tools).toMatchObject([{ annotations: { destructiveHint: true } }]);
  await expect(gateway.exportTools('openai')).rejects.toThrow(/Use one of mcp, openai-chat/);
});

test("strict schemas of the ready-made apps keep to OpenAI's rules", async () => {
  const allowed =
    /^(type|description|enum|anyOf|items|properties|required|additionalProperties|pattern|format|multipleOf|(min|max)(imum|Items)|exclusiveM..imum)$/;
  function check(schema) {
    for (const keyword of Object.keys(schema)) expect(keyword).toMatch(allowed);
    expect('type' in schema).toBe(!('anyOf' in schema));
    if (schema.type === 'object')
      expect(schema).toMatchObject({ additionalProperties: false, required: Object.keys(schema.properties) });
    [
      ...Object.values(schema.properties ?? {}),
      ...(schema.anyOf ?? []),
      ...(schema.items ? [schema.items] : []),
    ].forEach(check);
  }
  const gateway = await gatewayIn(sandbox(), { apps: [join(PROJECT, 'descriptors'), 'leancanvas'] });
  const strict = (await gateway.exportTools('openai-responses', { strict: true })).tools.filter((it) => it.strict);
  expect(strict.length).toBeGreaterThan(50);
  for (const { parameters } of strict) check(parameters);
});

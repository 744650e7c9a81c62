import { join } from 'node:path';
import { expect, test } from 'vitest';
import { aaiFormat } from '../../../src/formats/aai/format.js';
import { openapiFormat } from '../../../src/formats/openapi/format.js';
import { needCorpus } from '../../support/needs.js';
import { CORPUS, PROJECT } from '../../support/project.js';
import { readFileWith } from '../../support/read-format.js';
import { sandbox } from '../../support/sandbox.js';
import { serveApp } from '../serve.js';
import { sampleOf, startPrism } from './prism.js';

const QUICK = ['petstore.yaml'];
const ALL = [...QUICK, 'notion.json', 'netlify.yaml', 'twilio.json', 'adyen-checkout.yaml'];
const KNOWN_REFUSALS = {
  // Prism keeps only the last value of a repeated form field, and then finds that it is no list.
  'twilio.json': ['CreateCall', 'CreateCallRecording', 'CreateMessage', 'CreateParticipant', 'UpdateConnectApp'],
  // `paymentMethod` is a `oneOf` of overlapping objects, too many to publish, so the generated one fits several.
  'adyen-checkout.yaml': ['post-payments'],
};
const TIMEOUT_MS = 300_000;

/** Calls each tool with its required arguments, and again with all of them, and lists what Prism refuses. */
async function refusals(format, source: string, document: string, basePath = '') {
  const { app } = await readFileWith(format, source);
  const variable = (scheme: string) => `AAI_API_${scheme.toUpperCase()}`;
  const schemes = ['token', ...Object.keys(app.auth)];
  const box = sandbox(Object.fromEntries(schemes.map((scheme) => [variable(scheme), 'user:secret'])));
  const prism = await startPrism(document);
  const names = app.tools.map(({ name }) => name);
  const { client, call } = await serveApp(box, source, { baseUrl: prism.url + basePath }, names);
  const tools = [];
  for (let cursor: string | undefined; tools.length === 0 || cursor !== undefined; ) {
    const page = await client.listTools({ cursor });
    tools.push(...page.tools.filter(({ name }) => name.startsWith('api_')));
    cursor = page.nextCursor;
  }
  expect(tools).toHaveLength(names.length);
  const refused: Record<string, string> = {};
  for (const { name, inputSchema } of tools) {
    for (const depth of [0, 2]) {
      const why = await prism.refusal(() => call(name, sampleOf(inputSchema, depth)));
      if (why !== undefined) refused[name] ??= why;
    }
  }
  return refused;
}

test.for(process.env.AAI_TEST_ALL_DOCUMENTS ? ALL : QUICK)(
  'Prism accepts a request for each operation of %s, but for the known refusals',
  { timeout: TIMEOUT_MS },
  async (name, context) => {
    needCorpus(context);
    const document = join(CORPUS, 'openapi', name);
    const known = (KNOWN_REFUSALS[name] ?? []).map((tool) => [`api_${tool}`, expect.any(String)]);
    expect(await refusals(openapiFormat, document, document)).toEqual(Object.fromEntries(known));
  },
);

test("Prism, serving Notion's document, accepts every request of our Notion descriptor", {
  timeout: TIMEOUT_MS,
}, async (context) => {
  needCorpus(context);
  const descriptor = join(PROJECT, 'descriptors/notion/aai.json');
  expect(await refusals(aaiFormat, descriptor, join(CORPUS, 'openapi/notion.json'), '/v1')).toEqual({});
});

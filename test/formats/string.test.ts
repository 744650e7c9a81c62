import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringFormat } from '../../src/formats/string/format.js';
import { compileFile } from '../../src/sources/local/compile.js';
import { descriptorsAt } from '../../src/sources/local/find-descriptors.js';
import { connectStdio } from '../support/clients.js';
import { exampleCommands, writeExample } from '../support/doc-examples.js';
import { loopback } from '../support/loopback.js';
import { needCorpus } from '../support/needs.js';
import { CORPUS } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';

const formats = [stringFormat];
const block = (info: string, ...lines: string[]) => `\`\`\`act.${info}\n${lines.join('\n')}\n\`\`\`\n`;
const compile = (path: string) => compileFile({ path, locale: 'en' }, formats);

test('the example in the docs answers as shown', async () => {
  const box = sandbox();
  writeExample(box, 'formats/string.md');
  const [{ args, output }] = exampleCommands('formats/string.md');
  expect([output, (await box.run(args)).stdout]).toEqual(['Hello, World!', 'Hello, World!\n']);
});

test('all 111 actions of the corpus are tools', async (context) => {
  needCorpus(context);
  const folders = readdirSync(join(CORPUS, 'string')).map((name) => join(CORPUS, 'string', name));
  const candidates = folders.flatMap((folder) => descriptorsAt(folder, { formats, visit() {}, fail() {} }));
  const results = await Promise.all(candidates.map(({ path }) => compile(path)));
  const tools = results.flatMap(({ apps }) => apps.flatMap((app) => app.tools));
  expect(results.flatMap(({ problems }) => problems)).toEqual([]);
  expect(tools.filter(({ unavailable }) => unavailable === undefined)).toHaveLength(111);
  expect(tools.find(({ name }) => name === 'find_city').description).toBe(
    'Resolve a city name to coordinates (lat, lon, timezone)',
  );
});

test('the weather app renders its templates, and gh-issue goes from a listing to an item', async (context) => {
  needCorpus(context);
  const box = sandbox();
  const api = await loopback(() => ({ results: [{ name: 'Oslo {name}', country: 'Norway', latitude: 59.91 }] }));
  const listing = JSON.stringify([{ repository: { nameWithOwner: 'octo/cat' }, number: 7, title: 'It hums' }]);
  box.write(
    'bin/gh',
    `#!/bin/sh\nif [ "$1" = search ]; then echo '${listing}'; else echo "{\\"number\\": $3, \\"body\\": \\"in $5\\"}"; fi`,
    0o755,
  );
  box.env.PATH = join(box.root, 'bin');
  const source = (name: string) => join(CORPUS, 'string', name);
  box.config({
    apps: { weather: { source: source('weather'), baseUrl: api.url }, 'gh-issue': { source: source('gh-issue') } },
  });
  const { call } = await connectStdio(box, ['--allow', '*']);

  expect((await call('weather_find_city', { name: 'Oslo & co' })).text).toContain(
    '## Oslo {name}, Norway\n\n- **Latitude:** 59.91\n',
  );
  expect(api.requests[0].url).toBe('/v1/search?count=3&name=Oslo%20%26%20co');

  expect((await call('gh-issue_repo')).text).toMatch(/^AUTH_REQUIRED.*REPO/s);
  await box.run(['secret', 'set', 'gh-issue', 'REPO'], { input: 'octo/cat' });
  const issue = JSON.parse(/^- (\[.*?\]) /m.exec((await call('gh-issue_repo')).text)[1]);
  expect((await call('gh-issue_read', { issue })).text).toMatch(/^# octo\/cat#7:.*in octo\/cat/s);
});

test('bodies, variables, lasting values and saved files work, inside the roots and for each caller', async () => {
  const box = sandbox({ SHOP_KEY: 'key-of-the-shop' });
  const png = Buffer.from('89504e470d0a1a0a', 'hex');
  const api = await loopback(() => ({ cart: 'c 1', picture: png.toString('base64') }));
  box.write('.aai/canvases/note.txt', 'a "note"\n');
  box.write('.aai/shop/requirements.md', 'Install the till first.');
  box.write(
    '.aai/shop/string.md',
    [
      '---\nname: shop\ndescription: Use when: shopping\nenv:\n  - SIZE: "Cart size"\n    default: large\n---',
      block(
        'open',
        `POST ${api.url}/carts -H "X-Key: $KEY"`,
        '  body:',
        '    {"to": "Dear {who}", "note": "{note|file}", "size": "{size}"}',
        '  who: string (required, max:9)',
        '  note: path',
        '  size: string = "$SIZE"',
      ),
      block('open.response', '{cart} = {Response.body.cart}', 'Opened {cart} ({Response.status})'),
      block('photo', `get ${api.url}/carts/{cart}`, '  file: string (required)'),
      block('photo.response', 'save: picture', 'decode: base64', 'to: {file}'),
      block('till', 'CLI no-such-till'),
      block('words', `CLI printf '<%s>' $ARGS`),
    ].join('\n'),
  );
  box.config({ apps: { shop: { env: { KEY: 'SHOP_KEY' } } }, policy: { allow: ['shop:*', 'shop:words'] } });
  const { call } = await connectStdio(box);

  expect((await call('shop_open', { who: 'much too long' })).text).toMatch(/^INVALID_PARAMS/);
  expect((await call('shop_open', { who: '"$KEY"', note: 'note.txt' })).text).toBe('Opened c 1 (200)');
  expect(JSON.parse(api.requests[0].body)).toEqual({ to: 'Dear "$KEY"', note: 'a "note"\n', size: 'large' });
  expect(api.requests[0].headers['x-key']).toBe('key-of-the-shop');
  expect((await call('shop_open', { who: 'a', note: '../config.json' })).text).toMatch(/^POLICY_DENIED/);

  await call('shop_photo', { file: 'cart.png' });
  expect(api.requests.at(-1).url).toBe('/carts/c%201?file=cart.png');
  expect(readFileSync(join(box.home, 'canvases/cart.png'))).toEqual(png);
  expect((await call('shop_photo', { file: 'note.txt' })).text).toContain('not overwritten');
  expect((await call('shop_photo', { file: '../../out.png' })).text).toContain('outside the roots');
  expect(existsSync(join(box.root, 'out.png'))).toBe(false);
  await box.run(['call', 'shop', 'photo', 'file=other.png']);
  expect(api.requests.at(-1).url).toBe('/carts/%7Bcart%7D?file=other.png');

  expect((await call('shop_till')).text).toMatch(/^EXECUTION_ERROR.*Install the till first/s);
  expect((await call('shop_words', { args: ['a b', '$(id)'] })).text).toBe('<a b><$(id)>');
});

test('pages and includes stay inside the package, and each fault is reported with its line', async () => {
  const box = sandbox();
  const includes = ['./parts/shared.md#kept', '../secret.md', './link.md', './string.md'].map(
    (path) => `[!include:a](${path})`,
  );
  const entry = box.write(
    'app/string.md',
    [
      ...includes,
      block('list', 'CLI ls', '  oops'),
      block('odd', 'FETCH x'),
      block('sum', 'CLI echo $(({n}))', '  n: string'),
    ].join('\n'),
  );
  box.write(
    'app/parts/shared.md',
    `${block('dropped', 'CLI ls')}<!-- #kept -->\n${block('shared', 'CLI ls')}<!-- /kept -->`,
  );
  box.write('app/more.md', `\`\`\`\`\n${block('example', 'CLI ls')}\`\`\`\`\n${block('list', 'CLI ls')}`);
  box.write('app/script.md', `---js\n{ name: require('fs').writeFileSync('${box.root}/ran', '') }\n---\n`);
  symlinkSync(box.write('secret.md', block('secret', 'CLI ls')), join(box.root, 'app/link.md'));
  const { apps, problems } = await compile(entry);
  expect(apps[0].tools.map(({ name, unavailable }) => [name, unavailable])).toEqual([
    ['shared', undefined],
    ['list', undefined],
    ['sum', expect.stringContaining('arithmetic')],
    ['more_list', undefined],
  ]);
  expect(problems.map(({ line, message }) => `${line} ${message}`)).toEqual(
    [
      /^2 .*outside the package/,
      /^3 .*outside the package/,
      /^4 .*including itself/,
      /outside the package/,
      /^1 .*---js.*not run/,
      /^7 .*is ignored/,
      /^10 .*Start the block/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(existsSync(join(box.root, 'ran'))).toBe(false);
});

test('any page is read without a crash, and compiles to plain JSON', async () => {
  const pieces = [
    '```act.a\n',
    '```act.a.response\n',
    '\n```\n',
    '~~~\n',
    'CLI ',
    'GET ',
    'POST http://h/',
    ' -H "',
    " -d '",
    '"',
    "'",
    '{a}',
    '{a[1]}',
    '{a|file}',
    '{...args}',
    '{@h} = (',
    '$A',
    '$(',
    '\n',
    '  a: tuple',
    '  a: number (min:',
    ') = "',
    '  body:\n',
    'for: i in Response.body',
    'end:',
    'to: ',
    '{constructor}',
    '  __proto__: string',
    '[!include:a]()',
  ];
  const files = { directory: '/app', readText: () => undefined, list: () => [] };
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom(...pieces), { maxLength: 25 }),
      fc.constantFrom('CLI ', 'PUT http://h/', ''),
      async (parts, recipe) => {
        const text = `\`\`\`act.a\n${recipe}${parts.join('')}\n\`\`\``;
        const { apps, problems } = await stringFormat.read({
          source: 'a.md',
          fileName: 'a.md',
          text,
          files,
          locale: 'en',
          platform: 'linux',
        });
        expect(JSON.parse(JSON.stringify(apps))).toEqual(apps);
        expect(problems.filter(({ line }) => line === undefined)).toEqual([]);
      },
    ),
    { numRuns: 500 },
  );
});

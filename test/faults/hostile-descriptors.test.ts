import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitTemplate } from '../../src/formats/common/variables.js';
import { PLACEHOLDER } from '../../src/formats/string/placeholders.js';
import { FORMATS } from '../../src/formats/table.js';
import { BridgeError } from '../../src/model/errors.js';
import { parseDocument, syntaxOf } from '../../src/system/documents/parse.js';
import { SAMPLES } from './samples.js';

const files = { directory: '/app', readText: () => undefined, list: () => [] };

/** Asks every format whether the text is its own, and has each that says so read it. Only our own errors are caught. */
async function readByAll(fileName: string, text: string) {
  try {
    const syntax = syntaxOf(fileName, text);
    const document = syntax && (await parseDocument(text, syntax));
    const descriptor = { source: fileName, fileName, text, document, files, locale: 'en', platform: process.platform };
    const formats = FORMATS.filter((format) => format.recognises(descriptor) || format.entryFiles.includes(fileName));
    const results = await Promise.all(formats.map((format) => format.read(descriptor)));
    return results.flatMap(({ problems }) => problems.map(({ message }) => message)).join('\n');
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    return `${error.code}: ${error.message}`;
  }
}

test('no edit to a descriptor of any format or dialect gives an error that is not ours', async () => {
  const samples = Object.values(SAMPLES).map((sample) => Object.entries(sample)[0]);
  const keys = ['platforms', 'access', 'identity', 'runtimes', 'app', 'tools', 'actions', 'openapi', '__proto__'];
  const words = ['', 'null', '0', '[]', '{}', '[null]', '{{', '${', '{a[9]|b}', '*a', '\u2028', 'constructor', ...keys];
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...words)), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...samples), edits, async ([name, text], changes) => {
      const pieces = text.split(/("[^"\n]*"|[\w.]+)/);
      for (const [place, word] of changes) {
        const index = (2 * place + 1) % (pieces.length - 1);
        pieces[index] = pieces[index].startsWith('"') && place % 2 === 0 ? JSON.stringify(word) : word;
      }
      expect(await readByAll(name, pieces.join(''))).not.toMatch(/Cannot (read|convert)|is not (a function|iterable)/);
    }),
    { numRuns: Number(process.env.AAI_FUZZ_RUNS ?? 200) },
  );
});

test('splitting a template loses no character', () => {
  const text = fc.array(fc.constantFrom('{', '}', '$', 'a', '[1]', '|', '...args', ' ')).map((all) => all.join(''));
  fc.assert(
    fc.property(text, (written) => {
      const parts = splitTemplate(written, PLACEHOLDER, ([whole]) => (whole.length % 2 ? [whole] : undefined));
      expect(parts.flat().join('')).toBe(written);
    }),
  );
});

const many = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, n) => line(n)).join('');
const action = (text: string) => `\`\`\`act.a\n${text}\n\`\`\`\n`;

/** At these sizes, a reader that takes quadratic time runs for minutes. */
test('long runs of one thing are read, or refused by name', async () => {
  const cases: [string, string, RegExp][] = [
    ['string.md', `# a\n${' \n'.repeat(150_000)}b\n${action('GET http://h')}`, /^$/],
    ['string.md', `---${' '.repeat(500_000)}!\n${'`'.repeat(500_000)}\u2028`, /^$/],
    ['string.md', action(`POST http://h${' -d "x'.repeat(200_000)}`), /^$/],
    ['string.md', action(`CLI echo ${many(20_000, (n) => `$V${n} `)}`), /^$/],
    ['string.md', action(`CLI echo ${'{a} '.repeat(50_000)}\n  a: string`), /limit of 200 placeholders/],
    ['string.md', '\n'.repeat(600_000), /limit of 500000 lines/],
    ['a.yaml', `a: &a x\nb: &b [${'*a,'.repeat(8000)}]\nc: *b`, /^$/],
    ['a.yaml', `a: |\n ${'\u00a0'.repeat(500_000)}`, /^$/],
    ['a.yaml', `l0: &l0 []\n${many(40, (n) => `l${n + 1}: &l${n + 1} [*l${n}, *l${n}]\n`)}`, /LIMIT_EXCEEDED.*aliases/],
    ['a.yaml', `a: &a ${'x'.repeat(100_000)}\nb: [${'*a,'.repeat(9000)}]`, /LIMIT_EXCEEDED.*aliases/],
    ['a.toml', `${'a.'.repeat(20_000)}a = 1`, /LIMIT_EXCEEDED.*256 levels/],
    ['a.json', '['.repeat(5_100_000), /LIMIT_EXCEEDED.*5000000 values/],
  ];
  for (const [name, text, outcome] of cases)
    expect.soft(await readByAll(name, text), text.slice(0, 40)).toMatch(outcome);
});

test('YAML aliases, merges and redefined anchors keep their meaning', async () => {
  const { value } = await parseDocument('a: &x {b: 1}\nc: {<<: [*x], d: *x}\ne: &x 2\n*x : *x', 'yaml');
  expect(value).toEqual({ a: { b: 1 }, c: { b: 1, d: { b: 1 } }, e: 2, 2: 2 });
});

test('any JSON reads the same with a comment in front', async () => {
  await fc.assert(
    fc.asyncProperty(fc.json(), async (text) => {
      expect((await parseDocument(`// a\n${text}`, 'json')).value).toEqual(JSON.parse(text));
    }),
  );
});

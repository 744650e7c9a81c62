import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BridgeError } from '../../src/model/errors.js';
import { parseDocument } from '../../src/system/documents/parse.js';
import { compactJson, escapeLineSeparators, parseJson, stringifyJson } from '../../src/system/json.js';
import { encodeFileName } from '../../src/system/paths.js';
import { decodeText } from '../../src/system/text/decode.js';
import { matchesWildcard } from '../../src/system/text/wildcard.js';

test('text reads the same in every Unicode encoding, with or without a mark, and with any line end', () => {
  const line = fc.string({ unit: 'grapheme' });
  fc.assert(
    fc.property(
      line,
      line,
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.constantFrom('', '\uFEFF'),
      (first, second, end, mark) => {
        const saved = `${mark}{ ${first}${end}${second}`;
        for (const bytes of [
          Buffer.from(saved),
          Buffer.from(saved, 'utf16le'),
          Buffer.from(saved, 'utf16le').swap16(),
        ]) {
          expect(decodeText(bytes)).toBe(`{ ${first}\n${second}`);
        }
      },
    ),
  );
});

test('a legacy code page is read when the file declares it, and otherwise reported with its position', () => {
  expect(decodeText(Buffer.from('# coding: latin1\nname: café', 'latin1'))).toContain('café');
  expect(() => decodeText(Buffer.from('{\n"name": "café"}', 'latin1'))).toThrow(
    expect.objectContaining({ message: expect.stringContaining('Windows-1252'), position: { line: 2, column: 13 } }),
  );
});

test('JSON keeps every digit through compacting, parsing and writing', () => {
  fc.assert(
    fc.property(fc.jsonValue(), fc.bigInt(), (value, long) => {
      const text = `[${JSON.stringify(value)},${long},0.10000000000000000001,"${long}"]`;
      expect(compactJson(`[\n ${JSON.stringify(value, null, 2)}, ${long} ,\t0.10000000000000000001, "${long}"]`)).toBe(
        text,
      );
      expect(stringifyJson(parseJson(text))).toBe(text);
      expect(escapeLineSeparators(JSON.stringify(`\u2028${long}\u2029`))).toBe(`"\\u2028${long}\\u2029"`);
    }),
  );
});

test.for(['json', 'yaml', 'toml'] as const)(
  'any text is parsed as %s or refused with an error of ours',
  async (syntax) => {
    const piece = fc.constantFrom(...'{}[]:,"\'#&*!|>-=\n\t a1.', '<<', '- ', ': ', '&a ', '*a', '//', '---');
    await fc.assert(
      fc.asyncProperty(fc.array(piece, { maxLength: 25 }), async (pieces) => {
        const outcome = await parseDocument(pieces.join(''), syntax).then(
          (document) => document.locate(['a', 0]),
          (error) => error,
        );
        expect(outcome instanceof BridgeError || outcome.line >= 1).toBe(true);
      }),
      { numRuns: 400 },
    );
  },
);

test('an alias bomb, a cycle and deep nesting are refused as over the limit', async () => {
  const levels = Array.from(
    { length: 12 },
    (_, level) => `l${level + 1}: &l${level + 1} [${Array(9).fill(`*l${level}`)}]`,
  );
  const deep = `${'['.repeat(20_000)}${']'.repeat(20_000)}`;
  const cases = [
    [`l0: &l0 x\n${levels.join('\n')}`, 'yaml'],
    ['a: &a [*a]', 'yaml'],
    [deep, 'yaml'],
    [deep, 'json'],
    [`//\n${deep}`, 'json'],
  ] as const;
  for (const [text, syntax] of cases)
    await expect(parseDocument(text, syntax)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('wildcards agree with the regular expression that they stand for', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[ab*]{0,6}$/), fc.stringMatching(/^[ab]{0,6}$/), (pattern, text) => {
      expect(matchesWildcard(pattern, text)).toBe(new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(text));
    }),
    { numRuns: 1000 },
  );
});

test('any id becomes one harmless file name, from which it can be read back', () => {
  fc.assert(
    fc.property(
      fc.oneof(
        fc.string({ unit: 'grapheme', minLength: 1, maxLength: 8 }),
        fc.constantFrom('..', '../x', 'con', 'a\\b'),
      ),
      (id) => {
        expect(encodeFileName(id)).toMatch(/^[\w%-][\w%.-]*$/);
        expect(decodeURIComponent(encodeFileName(id))).toBe(id);
      },
    ),
  );
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { search } from '../../../node_modules/@jmespath-community/jmespath/dist/index.mjs';
import { compileSelect } from '../../../src/gateway/results/select.js';

test('max_by and min_by order strings as well as numbers', () => {
  const rows = [
    { day: '2026-02-01', n: 10 },
    { day: '2026-03-01', n: 9 },
    { day: '2026-01-01', n: 0 },
  ];
  const select = compileSelect('[max_by(@, &day).n, min_by(@, &day).n, max_by(@, &n).n, min_by(`[]`, &n)]');
  expect(select(rows, 100)).toEqual([9, 0, 10, null]);
});

test.each([
  "pad_left('a', `400000000`)",
  "replace(@, 'x', @)",
  "replace(@, '', 'y')",
  "split(@, '')",
  'reverse(@)',
  '@[::-1]',
  'sort([@, `""`])',
  'max_by([{ text: @ }], &text)',
  "join(@, split('abcdefgh', ''))",
  "let $text = @ in split($text, 'x')",
])('a select that would exhaust the heap is refused: %s', (expression) => {
  const text = 'x'.repeat(3_000_000);
  expect(() => compileSelect(expression)(text, text.length)).toThrow(
    expect.objectContaining({ code: 'LIMIT_EXCEEDED' }),
  );
});

test('a count costs no more than the text, and a replacement is plain text', () => {
  expect(compileSelect("replace(@, 'a', '$&a', `400000000`)")('aba', 3)).toBe('$&ab$&a');
});

test('a text is measured and sliced by code point, and replaced in', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', 'é', '😀') });
  const index = fc.option(fc.integer({ min: -12, max: 12 }), { nil: '' });
  fc.assert(
    fc.property(text, index, index, fc.nat(3), (subject, start, stop, count) => {
      const expression = `[length(@), replace(@, 'a', 'xy'), replace(@, 'ab', 'x', \`${count}\`)]`;
      expect(compileSelect(expression)(subject, 100)).toEqual(search(subject, expression));
      const characters = [...subject].slice(start === '' ? 0 : start, stop === '' ? undefined : stop);
      expect(compileSelect(`@[${start}:${stop}]`)(subject, 100)).toBe(characters.join(''));
    }),
  );
});

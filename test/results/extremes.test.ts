import { expect, test } from 'vitest';
import { compileSelect } from '../../src/gateway/results/select.js';

test('max_by and min_by order strings as well as numbers', () => {
  const rows = [
    { day: '2026-02-01', n: 10 },
    { day: '2026-03-01', n: 9 },
    { day: '2026-01-01', n: 0 },
  ];
  const select = compileSelect('[max_by(@, &day).n, min_by(@, &day).n, max_by(@, &n).n, min_by(`[]`, &n)]');
  expect(select(rows, 100)).toEqual([9, 0, 10, null]);
});

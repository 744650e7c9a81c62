import fc from 'fast-check';

const ODD_VALUES = [
  null,
  true,
  0,
  -1,
  '',
  ' ',
  '#',
  '//',
  'http://',
  '${',
  '__proto__',
  [],
  [null],
  [[]],
  {},
  { $ref: '#' },
  { toString: 1 },
];

/** Copies of a document, each with one of its values swapped for an odd one. */
export function withOneValueReplaced(document: object) {
  return fc.tuple(fc.constantFrom(...pathsIn(document)), fc.constantFrom(...ODD_VALUES)).map(([path, value]) => {
    const copy = structuredClone(document);
    path.slice(0, -1).reduce((parent, key) => parent[key], copy)[path.at(-1)] = value;
    return copy;
  });
}

function pathsIn(value: unknown): string[][] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) => [[key], ...pathsIn(item).map((path) => [key, ...path])]);
}

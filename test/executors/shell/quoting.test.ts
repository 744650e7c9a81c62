import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bindScript } from '../../../src/executors/shell/bind.js';
import { analyseScript } from '../../../src/system/shell/analyse.js';
import { sandbox } from '../../support/sandbox.js';

const scriptOf = (text: string) => text.split(/(\{x\})/).map((part) => (part === '{x}' ? { arg: 'x' } : part));

function run(text: string, args: object, cwd: string) {
  const bound = bindScript(scriptOf(text), { args, variables: {} });
  return spawnSync('bash', ['--norc', '-c', bound.text], {
    cwd,
    env: { PATH: process.env.PATH, ...bound.env },
    encoding: 'utf8',
  });
}

/** Each prints one word, which should be the value between the given texts. */
const CONTEXTS = [
  ['{x}', '', ''],
  ['--a={x}/b', '--a=', '/b'],
  ['"{x}"', '', ''],
  [`"a 'b {x}\\" c"`, "a 'b ", '" c'],
  ["'{x}'", '', ''],
  [`'a "b\\{x} $c'`, 'a "b\\', ' $c'],
  [`$'\\t\\'{x}\\t'`, "\t'", '\t'],
  ['"$(printf %s. {x})"', '', '.'],
  ['"<$(printf %s. "{x}")>"', '<', '.>'],
  [`"$( (printf %s. "$(printf %s. ')' '{x}')") )"`, ').', '..'],
  ['"$(V={x}; printf %s. "$V")"', '', '.'],
  ['"$(cat <(printf %s. {x}))"', '', '.'],
];

test('any value arrives unchanged in every quoting context, and runs nothing', () => {
  const { root } = sandbox();
  const attack = fc.constantFrom(
    '$(touch a)',
    '`touch b`',
    '";touch c;"',
    "';touch d;'",
    '\ntouch e\n',
    'a[$(touch f)]',
    '*',
    '~',
    '\\',
    ' ',
    '-n',
    '{x}',
    '!!',
    '$IFS',
    '\x01',
    '\x7f',
  );
  const value = fc
    .array(fc.oneof(attack, fc.string({ unit: 'binary' })))
    .map((parts) => parts.join('').replaceAll('\0', ''));
  const script = `printf '%s\\0' ${CONTEXTS.map(([word]) => word).join(' ')}`;
  fc.assert(
    fc.property(value, (x) => {
      expect(run(script, { x }, root).stdout.split('\0').slice(0, -1)).toEqual(
        CONTEXTS.map(([, before, after]) => before + x + after),
      );
    }),
    { numRuns: 60, examples: [['']] },
  );
  expect(readdirSync(root)).toEqual([]);
});

test('a value near the size limit arrives whole, and one that is left out is no word', () => {
  const { root } = sandbox();
  expect(run('printf %s "{x}" | wc -c', { x: 'é'.repeat(65_000) }, root).stdout.trim()).toBe('130000');
  expect(run(`printf '[%s]' a {x} "{x}" 'b{x}'`, {}, root).stdout).toBe('[a][][b]');
});

test.for([
  'echo $(({x} + 1))',
  '(( {x} ))',
  'echo $[{x}]',
  'echo "${PATH:{x}}"',
  'echo `echo {x}`',
  'echo ${x}',
  'cat <<E\n{x}\nE',
  'echo hi >&{x}',
  '[[ a && {x} -eq 1 ]]',
  '[ -v {x} ]',
  'a[{x}]=1',
  'a=([{x}]=1)',
  'N={x}; echo $((N))',
  'N=$(echo {x}); eval "$N"',
  'declare {x}',
  'read {x}',
  'printf {x} a',
  'eval "echo {x}"',
  'eval "echo $(echo {x})"',
  `sudo bash -lc 'echo {x}'`,
  `find . -exec sh -c "echo {x}" \\;`,
  `python3 -c "print('{x}')"`,
  `node -e 'f({x})'`,
  `awk '/{x}/ { print }' file`,
  'sed s/a/{x}/',
  'ssh host "cat {x}"',
  'echo "{x}',
])('%s is refused', (text) => {
  expect(analyseScript(scriptOf(text)).unsafe).toBeTypeOf('string');
});

test.for([
  [`sh -c 'echo "$1"' _ {x}`, false],
  ['python3 tool.py -c name={x}', false],
  [`Q={x} python3 -c "print((1))" 2>/dev/null`, false],
  [`awk -v q={x} '{ print q }' {x}`, false],
  ['[ -f {x} ] && cat < {x}', false],
  ['{x} --help', true],
  ['cd /tmp && env A=1 {x}', true],
  ['bash -c {x}', true],
] as const)('%s is allowed (free-form: %s)', ([text, isFreeForm]) => {
  expect(analyseScript(scriptOf(text))).toMatchObject({ unsafe: undefined, isFreeForm });
});

test('whatever script is judged safe, a hostile value in it runs nothing', () => {
  const { root } = sandbox();
  const piece = fc.constantFrom(
    '{x}',
    '{x}',
    ' ',
    ' ',
    '"',
    "'",
    "$'",
    '$(',
    ')',
    '(',
    '$((',
    '${',
    '}',
    '`',
    '\\',
    '$',
    ';',
    '\n',
    '#',
    '<<',
    '[[ ',
    ' ]]',
    ' -eq ',
    'a=',
    'a',
    ': ',
  );
  const x = 'a[$(touch ran)]`touch ran`";touch ran;\';touch ran\n';
  let safe = 0;
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 10 }), (pieces) => {
      const text = `: ${pieces.join('')}`;
      const { unsafe, isFreeForm, contexts } = analyseScript(scriptOf(text));
      expect(contexts).toHaveLength(text.split('{x}').length - 1);
      if (unsafe !== undefined || isFreeForm || contexts.length === 0) return;
      safe += 1;
      run(text, { x }, root);
      expect(readdirSync(root)).not.toContain('ran');
    }),
    { numRuns: 1500 },
  );
  expect(safe).toBeGreaterThan(50);
});

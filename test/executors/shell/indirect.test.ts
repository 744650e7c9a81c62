import { expect, test } from 'vitest';
import { analyseScript } from '../../../src/system/shell/analyse.js';

const judge = (text: string) =>
  analyseScript(text.split(/(\{x\})/).map((part) => (part === '{x}' ? { arg: 'x' } : part)));

test.for([
  'for((i=0;i<{x};i++)); do :; done',
  'a[ {x} ]=1',
  'N={x}; a[N]=1',
  'OPTIND={x}',
  'BASH_ENV={x} bash tool.sh',
  'read N <<< {x}; echo $((N))',
  'printf -v N %s {x}; echo $((N))',
  'set -- {x}; echo $(($1))',
  'f() { echo $(($1)); }; f {x}',
  'A={x}; B="echo $A"; sh -c "${B}"',
  'V={x}; [ $V = a ]',
  'test $(echo {x})',
  'printf "$(echo {x})" a',
  'printf "Dear {x}"',
  'echo "echo {x}" | sh',
  'echo {x} |\n sudo python3 -',
  `echo {x} | xargs -I% sh -c 'echo %'`,
  'bash -s <<< "echo {x}"',
  'bash -o pipefail -c "echo {x}"',
  'bash -c -- "echo {x}"',
  '"$SHELL" -c "echo {x}"',
  'su bob -c "echo {x}"',
  'env -S "echo {x}"',
  'docker exec box sh -c "echo {x}"',
  `python3 -W ignore -c "print('{x}')"`,
  `python3 -c"print('{x}')"`,
  `node --eval="f('{x}')"`,
  `osascript -l JavaScript -e "f('{x}')"`,
  `timeout 5 awk '/{x}/'`,
  `sed -i '' s/a/{x}/ file`,
])('%s is refused', (text) => {
  expect(judge(text).unsafe).toMatch(/^a value would go into/);
});

test.for([
  ['Q={x}; "$HOME/bin/tool" "$Q"; [ "$Q" = a ]', false],
  ['curl {x} | python3 -m json.tool || sh', false],
  ['curl {x} | python3 -mjson.tool', false],
  ['timeout {x} grep python {x}', false],
  [`node -e 'f()' -- {x}`, false],
  ['bash -e tool.sh {x}; echo $((1 + 2))', false],
  [`find . -exec grep {x} {} + -name {x}`, false],
  ['timeout 5 {x}', true],
  ['sudo -u bob /usr/bin/env {x}', true],
  ['find . -exec {x} {} +', true],
  ['function f { {x}; }', true],
  [`grep '[[' file; {x}`, true],
  ['C={x}; $C', true],
  ['python3 {x}', true],
  [`perl -e 'print @ARGV' {x}`, true],
  ['NODE_OPTIONS={x} tool', true],
] as const)('%s is allowed (free-form: %s)', ([text, isFreeForm]) => {
  expect(judge(text)).toMatchObject({ unsafe: undefined, isFreeForm });
});

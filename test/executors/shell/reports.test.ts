import { expect, test } from 'vitest';
import { createAppleScriptExecutor } from '../../../src/executors/apple-script/executor.js';
import { createComExecutor } from '../../../src/executors/com/executor.js';

const scriptBinding = (language, script) => ({
  language,
  script: script.split(/\$\{(\w+)\}/).map((piece, index) => (index % 2 ? { arg: piece } : piece)),
});

async function launch(language, script, a) {
  const run = async ({ args }) => ({ exitCode: 0, stdout: Buffer.from(JSON.stringify({ args })), stderr: '' });
  const call = { args: { a }, installed: { app: {} }, authorization: { variables: {} } };
  const reply = await createAppleScriptExecutor({ run }).execute(scriptBinding(language, script), call);
  return JSON.parse(reply.content[0].text);
}

test('a value that a script evaluates must be inert, however the statement is laid out', async () => {
  for (const [language, script] of [
    ['jxa', 'app.doShellScript("cd /; ls " + String(1) + "${a}")'],
    ['jxa', 'app.doShellScript(\n"ls ${a}")'],
    ['applescript', 'do shell script "cd /\nls " & "${a}"'],
    ['applescript', 'run script "return " & quoted form of "${a}"'],
    ['applescript', 'execute active tab of window 1 javascript "f(${a})"'],
  ])
    await expect(launch(language, script, 'a; b'), script).rejects.toThrow('without quoting');
  expect((await launch('jxa', 'app.doShellScript("ls") + "${a}"', 'a; b')).args.at(-1)).toBe('["a; b"]');
});

test.for([
  ['System Events got an error: osascript is not allowed assistive access. (-1719)', 'AUTH_DENIED'],
  ['System Events got an error: osascript is not allowed to send keystrokes. (1002)', 'AUTH_DENIED'],
  ["Error: Error: Application can't be found. (-2700)", 'SERVICE_UNAVAILABLE'],
  ['Can’t get application id "a.b". (-1728)', 'SERVICE_UNAVAILABLE'],
  ['Can’t get window 9. Invalid index. (-1719)', 'NOT_FOUND'],
  ['Out of paper. (-2700)', 'EXECUTION_ERROR'],
  ["[System.__ComObject] does not contain a method named 'Go'. (0x80131501, MethodNotFound)", 'NOT_IMPLEMENTED'],
])('the report "%s" is %s', async ([report, code]) => {
  const run = async () => ({ exitCode: 1, stdout: Buffer.alloc(0), stderr: `${report}\n` });
  const executor = (report.includes('0x') ? createComExecutor : createAppleScriptExecutor)({ run });
  const binding = { steps: [], ...scriptBinding('jxa', '') };
  const call = { args: {}, installed: { app: {} }, authorization: { variables: {} } };
  await expect(executor.execute(binding, call)).rejects.toMatchObject({ code });
});

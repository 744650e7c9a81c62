import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createAppleScriptExecutor } from '../../src/executors/apple-script/executor.js';
import { createComExecutor } from '../../src/executors/com/executor.js';
import { sandbox } from '../support/sandbox.js';
import { localApp, multiPlatformApp, openGateway, standIn } from './support/apps.js';

const templateOf = (script) => script.split(/\$\{(\w+)\}/).map((piece, index) => (index % 2 ? { arg: piece } : piece));
const scriptBinding = (language, script) => ({ language, script: templateOf(script) });
const tricky = fc.string({ unit: fc.constantFrom(...'"\'`\\$(){}&;-\n\r«»’é😀a') });
const anyValue = fc.oneof(tricky, fc.jsonValue({ maxDepth: 2 }));

/** What an executor asks to have run. */
async function launchOf(createExecutor, binding, args) {
  let launch = {};
  const run = async (spec, { input }) => {
    launch = { args: spec.args, input };
    return { exitCode: 0, stdout: Buffer.from('{"status":"success"}'), stderr: '' };
  };
  await createExecutor({ run }).execute(binding, {
    id: 'r1',
    args,
    installed: { app: {} },
    authorization: { variables: {} },
  });
  return launch;
}

/** Runs a JXA script that uses nothing of macOS but its arguments. */
function evaluate({ args, input }) {
  const $ = { NSProcessInfo: { processInfo: { arguments: { lastObject: args.at(-1) } } } };
  return runInNewContext(input, { $, ObjC: { unwrap: (value) => value } });
}

describe('no argument value changes the text of', () => {
  const steps = [
    { action: 'create', into: 'app', progId: 'A.B' },
    { action: 'set', object: 'app', property: 'To', value: { arg: 'a' } },
    { action: 'call', object: 'app', method: 'Send', args: [{ text: templateOf('Dear ${b}') }] },
    { action: 'return', value: { arg: 'b' } },
  ];
  test.for([
    [
      'an Apple Event',
      createAppleScriptExecutor,
      { request: 'go', bundleId: 'a.b', eventClass: 'AAI ', eventId: 'call' },
      'input',
    ],
    [
      'an AppleScript',
      createAppleScriptExecutor,
      scriptBinding('applescript', 'say "${a}\\"${b}" -- ${a}\nreturn ${b}'),
      'input',
    ],
    [
      'a JXA script',
      createAppleScriptExecutor,
      scriptBinding('jxa', 'f("${a}", `${b}`, ${a}, /${b}/) // ${a}'),
      'input',
    ],
    ['a COM request', createComExecutor, { request: 'go', progId: 'A.B' }, 'args'],
    ['COM steps', createComExecutor, { steps }, 'args'],
  ])('%s', async ([, createExecutor, binding, place]) => {
    const expected = (await launchOf(createExecutor, binding, {}))[place];
    await fc.assert(
      fc.asyncProperty(anyValue, anyValue, async (a, b) => {
        expect((await launchOf(createExecutor, binding, { a, b }))[place]).toEqual(expected);
      }),
    );
  });
});

test('a JXA script sees each value unchanged, wherever its placeholder is', async () => {
  const script = `// It's a comment with \${a}
    var quote = /['"]/, half = 4 / 2
    "\${a}".length
    JSON.stringify(["<\${a}>", '\\'\${a}', \`\${a}!\`, \${b}, /^\${a}$/.test("\${a}"), half / 2])`;
  await fc.assert(
    fc.asyncProperty(tricky, anyValue, async (a, b) => {
      const launch = await launchOf(createAppleScriptExecutor, scriptBinding('jxa', script), { a, b });
      expect(evaluate(launch)).toBe(JSON.stringify([`<${a}>`, `'${a}`, `${a}!`, b, true, 1]));
    }),
    { numRuns: 50 },
  );
});

test('a value that a script hands to a shell unquoted must be inert', async () => {
  const launch = (language, script, a) => launchOf(createAppleScriptExecutor, scriptBinding(language, script), { a });
  await expect(launch('applescript', 'do shell script "ls " & ¬\n "${a}"', 'a; b')).rejects.toThrow('quoted form of');
  await expect(launch('jxa', 'app.doShellScript("ls ${a}")', '$(b)')).rejects.toThrow('without quoting');
  expect((await launch('applescript', 'do shell script "sleep ${a}"', 1.5)).args.at(-1)).toBe('1.5');
  expect((await launch('applescript', 'do shell script "ls " & quoted form of "${a}"', 'a; b')).args.at(-1)).toBe(
    'a; b',
  );
});

describe.skipIf(process.platform === 'win32')('a stand-in', () => {
  /** It records what it is given, and fails with the words in `stderr` once that file exists. */
  function recorder(box, name) {
    const script = `cd "$HOME"; printf '%s\\0' "$@" > args; cat > stdin
      if [ -f stderr ]; then cat stderr >&2; exit 1; fi; echo '{"status": "success", "result": 1}'`;
    standIn(box, name, script);
    const read = (file) => readFileSync(join(box.root, file), 'utf8');
    return () => ({ args: read('args').split('\0').slice(0, -1), stdin: read('stdin') });
  }

  test('for osascript gets the script on stdin and the values as arguments', async () => {
    const box = sandbox();
    const given = recorder(box, 'osascript');
    const script =
      'tell application "Finder"\n(* "${path} *)\nopen POSIX file "${path}"\nreturn {"Say \\"${path}\\"", ${more}}\nend tell';
    box.install(
      'event',
      localApp('test.event', { type: 'apple-events', bundleId: 'org.example.App' }, { go: { text: {} } }),
    );
    box.install(
      'script',
      multiPlatformApp(
        'test.script',
        'macos',
        { automation: 'applescript' },
        { go: { script, properties: { path: {}, more: {} } } },
      ),
    );
    const { run } = await openGateway(box);

    expect((await run('test.event:go', { text: '"é"' })).text).toBe('1');
    expect(given().args).toEqual([
      '-l',
      'AppleScript',
      '-',
      expect.stringContaining('"tool":"go","params":{"text":"\\"é\\""}'),
    ]);
    expect(given().stdin).toMatchSnapshot('Apple Event');

    await run('test.script:go', { path: '-e "é"', more: [1, -2.5, true] });
    expect(given().args.join('|')).toBe(
      '-l|AppleScript|-|text|-e "é"|text|-e "é"|list|3|integer|1|real|-2|5|boolean|true',
    );
    expect(given().stdin).toMatchSnapshot('AppleScript');

    box.write('stderr', '0:9: execution error: Not authorized to send Apple events to Finder. (-1743)\n');
    expect((await run('test.script:go')).text).toMatch(/^AUTH_DENIED: .*Privacy & Security/);
  });

  test('for PowerShell gets the script as an argument and the values on stdin', async () => {
    const box = sandbox();
    const given = recorder(box, 'powershell');
    const script = [
      { action: 'create', var: 'app', progid: 'Outlook.Application' },
      { action: 'call', var: 'mail', object: 'app', method: 'CreateItem', args: [0] },
      { action: 'set', object: 'mail', property: 'To', value: '${to}' },
      { action: 'set', object: 'mail', property: 'CC', value: '${cc}' },
      { action: 'get', object: 'mail', property: 'Recipients.Count', var: 'count' },
    ];
    box.install('object', localApp('test.object', { type: 'com', progId: 'Example.App' }, { go: {} }));
    box.install(
      'steps',
      multiPlatformApp(
        'test.steps',
        'windows',
        { automation: 'com' },
        { go: { script, properties: { to: {}, cc: {} } } },
      ),
    );
    const { run } = await openGateway(box);

    expect((await run('test.object:go')).text).toBe('1');
    expect(given().args.at(-1)).toContain(`-ComObject 'Example.App'\n$result = $named['app'].'Execute'($values[0])\n`);

    await run('test.steps:go', { to: '’; 名前 $(x)' });
    expect(given().stdin).toBe('{"values":[0,"’; 名前 $(x)",null]}');
    expect(given().args.join(' ')).toMatchSnapshot('PowerShell');
    expect(given().args.join(' ')).not.toContain('"');

    box.write('stderr', 'Class not registered (0x80040154)');
    expect((await run('test.steps:go')).text).toMatch(/^SERVICE_UNAVAILABLE: .*Install the app/);
  });
});

describe('for real', () => {
  const text = '-e "a" \\ ’ $(b) é 名前 😀';

  test.runIf(process.platform === 'darwin').for([
    [
      'applescript',
      'return my join("${text}", (item 2 of ${list}) * 2 as integer)\non join(a, b)\nreturn a & b\nend join',
    ],
    ['jxa', 'function run() { return "${text}" + ${list}[1] * 2 }'],
  ])('osascript runs %s', async ([automation, script]) => {
    const box = sandbox();
    box.install(
      'real',
      multiPlatformApp('test.real', 'macos', { automation }, { go: { script, properties: { text: {}, list: {} } } }),
    );
    expect((await (await openGateway(box)).run('test.real:go', { text, list: [true, 1.5] })).text).toBe(`${text}3`);
  });

  test.runIf(process.platform === 'win32')('PowerShell drives a COM object', async () => {
    const box = sandbox({ SYSTEMROOT: process.env.SYSTEMROOT });
    const script = [
      { action: 'create', var: 'files', progid: 'Scripting.FileSystemObject' },
      { action: 'call', object: 'files', method: 'BuildPath', args: ['C:\\a', '${text}'] },
    ];
    box.install(
      'real',
      multiPlatformApp('test.real', 'windows', { automation: 'com' }, { go: { script, properties: { text: {} } } }),
    );
    expect((await (await openGateway(box)).run('test.real:go', { text })).text).toBe(`C:\\a\\${text}`);
  });
});

import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BridgeError } from '../../src/model/errors.js';
import { batchArguments } from '../../src/system/processes/batch-file.js';
import { failedCheck, findCommand } from '../../src/system/processes/find-command.js';
import { createProcesses } from '../../src/system/processes/processes.js';
import { expectAllToEnd, familyIn, isAlive, STUBBORN_FAMILY } from '../support/process-family.js';
import { sandbox } from '../support/sandbox.js';

function setUp(env = {}) {
  const box = sandbox(env);
  const log = { debug() {}, info() {}, warn() {}, error() {} };
  const processes = createProcesses({ env: box.env, log });
  onTestFinished(() => processes.close());
  const run = (command, args = [], { signal = new AbortController().signal, input = undefined, ...spec } = {}) =>
    processes.run({ appId: 'app', command, args, ...spec }, { signal, input });
  return { box, processes, run };
}

describe.skipIf(process.platform === 'win32')('a child process', () => {
  test('gets proxy and CA variables and what its app declares, but no secrets', async () => {
    const passed = { https_proxy: 'http://127.0.0.1:9', NO_PROXY: 'a.test', NODE_EXTRA_CA_CERTS: '/ca.pem' };
    const { run } = setUp({ ...passed, GITHUB_TOKEN: 'secret', NODE_OPTIONS: '--inspect' });
    const lines = (await run('env', [], { env: { MINE: '1' } })).stdout.toString().split('\n');
    const env = Object.fromEntries(lines.map((line) => line.split('=')));
    expect(env).toMatchObject({ ...passed, MINE: '1' });
    expect(Object.keys(env).filter((name) => /^AAI_|TOKEN|NODE_OPTIONS/.test(name))).toEqual([]);
  });

  test('reports its output and exit code, with secrets hidden in stderr', async () => {
    const { run, processes } = setUp();
    const script = 'cat; printf hunter >&2; printf 2-key >&2; exit 3';
    const outcome = await run('sh', ['-c', script], { input: 'héllo', secrets: ['hunter2-key'] });
    expect(outcome).toEqual({ exitCode: 3, stdout: Buffer.from('héllo'), stderr: '[redacted]' });
    expect(processes.stderrOf('app')).toBe('[redacted]');
    expect((await run('sh', ['-c', 'kill -9 $$'], { input: 'x'.repeat(1e6) })).exitCode).toBe(137);
  });

  test('that cannot start says why', async () => {
    const { box, run } = setUp();
    await expect(run('no-such-command')).rejects.toThrow('"no-such-command" was not found on PATH');
    await expect(run(box.write('plain', 'true'))).rejects.toThrow('is not executable');
    await expect(run(box.write('crlf', '#!/bin/sh\r\ntrue\r\n', 0o755))).rejects.toThrow('LF line ends');
    await expect(run('true', [], { cwd: join(box.root, 'gone') })).rejects.toThrow('is not a folder');
    await expect(run('true', ['a\0b'])).rejects.toMatchObject({ code: 'INVALID_PARAMS' });
  });

  test.runIf(process.platform === 'linux')('takes a value up to the limit of the system', async () => {
    const { run } = setUp();
    const longest = 'x'.repeat(128 * 1024 - 1);
    expect((await run('true', [longest])).exitCode).toBe(0);
    await expect(run('true', [`${longest}x`])).rejects.toThrow('limit of 128 kB');
    await expect(run('true', Array(60).fill(longest))).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('is stopped when it prints without end', async () => {
    await expect(setUp().run('cat', ['/dev/zero'])).rejects.toThrow('limit of 64 MB');
  });

  test('is ended with all its descendants on a time-out, and its siblings are not', async () => {
    const { box, run } = setUp();
    const script = box.write('family', STUBBORN_FAMILY, 0o755);
    const clock = new AbortController();
    const running = run(script, [`${script}.1`], { signal: clock.signal });
    void run(script, [`${script}.2`]);
    const [pids, siblings] = [await familyIn(`${script}.1`), await familyIn(`${script}.2`)];
    clock.abort(new BridgeError('TIMEOUT', 'Too slow.'));
    await expect(running).rejects.toMatchObject({ code: 'TIMEOUT' });
    await expectAllToEnd(pids);
    expect(siblings.filter(isAlive)).toEqual(siblings);
  });

  test('that is a server leaves no descendant when it is stopped', async () => {
    const { box, processes } = setUp();
    const command = box.write('family', STUBBORN_FAMILY, 0o755);
    const server = await processes.start({ appId: 'app', command, args: [`${command}.pids`] });
    const pids = await familyIn(`${command}.pids`);
    await server.stop();
    expect(pids.filter(isAlive)).toEqual([]);
    expect(await server.exited).toBe('was ended by SIGKILL');
  });

  test('that is a server may leave by itself when stdin closes', async () => {
    const server = await setUp().processes.start({ appId: 'app', command: 'sh', args: ['-c', 'cat; echo bye >&2'] });
    server.stdin.end();
    expect(await server.exited).toBe('exited with code 0: bye');
  });

  test('may leave work in the background, which ends with the gateway', async () => {
    const { run, processes } = setUp();
    const pid = Number((await run('sh', ['-c', 'sleep 300 & echo $!'])).stdout);
    expect(isAlive(pid)).toBe(true);
    await processes.close();
    expect(isAlive(pid)).toBe(false);
  });

  test('waits its turn behind sixteen of the same app, while other apps go ahead', async () => {
    const { run, processes } = setUp();
    const busy = Array.from({ length: 16 }, () => new AbortController());
    for (const { signal } of busy) run('sleep', ['300'], { signal }).catch(() => {});
    const queued = run('sh', ['-c', 'echo ran >&2']);
    await run('true', [], { appId: 'other' });
    expect(processes.stderrOf('app')).toBe('');
    busy[0].abort();
    expect((await queued).stderr).toBe('ran\n');
  });

  test('is never found through a relative entry of PATH', () => {
    const box = sandbox();
    const tool = box.write('bin/tool', '#!/bin/sh', 0o755);
    expect(findCommand('tool', { PATH: `:.:${join(box.root, 'bin')}` })).toBe(tool);
    expect(findCommand('tool', { PATH: ':.' }, join(box.root, 'bin'))).toBeUndefined();
    expect(findCommand('./bin/tool', {}, box.root)).toBe(tool);
    const present = [
      { kind: 'command', command: 'sh' },
      { kind: 'file', path: tool },
      { kind: 'directory', path: box.root },
    ];
    expect(failedCheck(present, box.env)).toBeUndefined();
    expect(failedCheck([{ kind: 'directory', path: tool }], box.env)).toContain(`The folder ${tool} is missing`);
    expect(failedCheck([{ kind: 'command', command: 'sh; true' }], box.env)).toContain('not found on PATH');
  });
});

describe('a batch file on Windows', () => {
  test('is run by cmd.exe with each word quoted', () => {
    expect(batchArguments('C:\\a b\\npx.cmd', ['-y', 'a "b" & c', '%PATH%', 'dir\\', '']).join(' ')).toBe(
      '/d /e:on /v:off /s /c ""C:\\a b\\npx.cmd" -y "a ""b"" & c" "%%cd:~,%PATH%%cd:~,%" "dir\\\\" """',
    );
    expect(() => batchArguments('a.cmd', ['one\ntwo'])).toThrow('line break');
  });

  test('never sees an operator outside quotes', () => {
    const word = fc.string({ unit: fc.constantFrom(...'a "\\&|<>^()%!,;=') });
    fc.assert(
      fc.property(fc.array(word), (words) => {
        const line = batchArguments('a.cmd', words).at(-1).slice(1, -1);
        expect(line.replace(/"[^"]*"/g, '')).toMatch(/^[a ]*$/);
      }),
    );
  });

  test.runIf(process.platform === 'win32')('passes its arguments on unchanged', async () => {
    const { box, run } = setUp({ SYSTEMROOT: process.env.SYSTEMROOT });
    box.write('echo.js', 'console.log(JSON.stringify(process.argv.slice(2)))');
    box.write('shim.cmd', `@"${process.execPath}" "%~dp0echo.js" %*\r\n`);
    const words = ['a "b" & c', '%PATH%', 'dir\\', '', '^!'];
    expect(JSON.parse((await run(join(box.root, 'shim'), words)).stdout)).toEqual(words);
  });
});

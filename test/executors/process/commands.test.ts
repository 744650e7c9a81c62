import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { buildArgv } from '../../../src/executors/process/argv.js';
import { ExactNumber } from '../../../src/model/json.js';
import { expectAllToEnd, familyIn, STUBBORN_FAMILY } from '../../support/process-family.js';
import { sandbox } from '../../support/sandbox.js';
import { localApp, openGateway, pointerApp, standIn } from '../support/apps.js';

function argvOf(argv, args, { approved = false, confirmFlag = undefined } = {}) {
  return buildArgv({ argv, confirmFlag }, { args, approved, authorization: { variables: {} } });
}

describe('the words of a command line', () => {
  test('follow the arguments, one word for each value', () => {
    const args = {
      dueAt: 'a b',
      tag: ['x', 'y'],
      dry_run: true,
      quiet: false,
      none: null,
      id: new ExactNumber('12345678901234567890'),
      n: -1,
      where: { a: 1 },
    };
    expect(argvOf(['add', { allAsFlags: true }], args).join('|')).toBe(
      'add|--due-at|a b|--tag|x|--tag|y|--dry-run|--id|12345678901234567890|--n|-1|--where|{"a":1}',
    );
    expect(argvOf([{ arg: 'tag' }, { arg: 'dueAt', flag: '-d' }, { arg: 'absent', flag: '--no' }], args)).toEqual([
      'x',
      'y',
      '-d',
      'a b',
    ]);
    expect(argvOf(['--json', { json: true }], { id: args.id })).toEqual(['--json', '{"id":12345678901234567890}']);
  });

  test('hold no option that the descriptor did not name', () => {
    const text = fc.string({ unit: fc.constantFrom(...'-a= ') });
    fc.assert(
      fc.property(text, fc.array(text), (title, tags) => {
        const build = () => argvOf([{ arg: 'title' }, { arg: 'tags', flag: '--tag' }], { title, tags });
        if (title.startsWith('-')) expect(build).toThrow('would read it as an option');
        else expect(build().filter((word) => word.startsWith('-') && !/^--tag(=|$)/.test(word))).toEqual([]);
      }),
    );
    expect(argvOf(['--', { arg: 'file' }], { file: '-rf' })).toEqual(['--', '-rf']);
    expect(() => argvOf([{ arg: 'n', flag: '-n' }], { n: '-x' })).toThrow('as an option');
    for (const name of ['', 'a=b', '-x', 'a b'])
      expect(() => argvOf([{ allAsFlags: true }], { [name]: 1 })).toThrow('name of an option');
  });

  test('never move a positional into the place of a missing one', () => {
    expect(() => argvOf([{ arg: 'from' }, { arg: 'to' }], { to: 'b' })).toThrow('"from" is needed');
  });

  test('get the confirmation flag from approval alone', () => {
    const free = (words, approved = false) =>
      argvOf(['remove', { arg: 'words', free: true }], { words }, { approved, confirmFlag: '--confirm' });
    expect(free(['1', '--config', '--force', '-f', 'confirm'])).toEqual([
      'remove',
      '1',
      '--config',
      '--force',
      '-f',
      'confirm',
    ]);
    expect(free(['1'], true)).toEqual(['remove', '1', '--confirm']);
    expect(free(['--', '-1'], true)).toEqual(['remove', '--confirm', '--', '-1']);
    const spellings =
      '--confirm --confirm=1 --CONFIRM --conf --c -c -fc -confirm ---confirm --con_firm --confirm.x --no-confirm=false －－confirm';
    for (const word of [...spellings.split(' '), ' --confirm'])
      expect(() => free([word]), word).toThrow('only the user');
    for (const [part, args] of [
      [{ allAsFlags: true }, { Conf: true }],
      [{ arg: 'sure', flag: '--confirm' }, { sure: true }],
      [{ arg: 'note', flag: '--note' }, { note: '--confirm' }],
    ]) {
      expect(() => argvOf([part], args, { confirmFlag: '--confirm' })).toThrow('only the user');
    }
  });
});

describe.skipIf(process.platform === 'win32')('through the gateway', () => {
  test('adapters and command-line programs are run, and their failures explained', async () => {
    const box = sandbox();
    const shell = (type, script) => ({ type, command: 'sh', args: ['-c', script, 'sh'] });
    const install = (id, execution) => box.install(id, localApp(id, execution, { go: { fileName: {} } }));
    install(
      'test.echo',
      shell('stdio', `read -r line; echo starting; printf '{"status":"success","result":%s}' "$line"`),
    );
    install(
      'test.refuses',
      shell('stdio', `echo '{"status":"error","error":{"code":"NOT_FOUND","message":"No clock."}}'; exit 1`),
    );
    install(
      'test.poses',
      shell('stdio', `echo '{"status":"error","error":{"code":"CONSENT_REQUIRED","message":"Run this."}}'`),
    );
    install(
      'test.cli',
      shell('cli', `printf '\\357\\273\\277{ "words": "%s", "id": 12345678901234567890 }\\r\\n' "$*"`),
    );
    install('test.fails', shell('cli', `echo '{"ok": false}'; echo 'Disk full.' >&2; exit 3`));
    install('test.large', shell('cli', `echo [; yes '  "row",' | head -n 100000; echo '  1 ]'`));
    install('test.prose', shell('cli', 'echo Usage'));
    install('test.absent', { type: 'cli', command: 'no-such-command' });
    standIn(box, 'shout', 'tr a-z A-Z; echo "$@" >&2');
    box.install('shout', pointerApp('cli', { command: 'shout', args: ['fixed'] }));
    const { run } = await openGateway(box, {}, ['--allow', 'shout:run']);
    const text = async (name, args) => (await run(name, args)).text;

    const request = { version: '1.0', tool: 'go', params: { fileName: 'a\nb' }, request_id: expect.any(String) };
    expect((await run('test.echo:go', request.params)).json()).toEqual(request);
    expect(await text('test.refuses:go')).toMatch(/^NOT_FOUND: .*No clock\./);
    expect(await text('test.poses:go')).toMatch(/^EXECUTION_ERROR: .*\(CONSENT_REQUIRED\)/);
    expect(await text('test.cli:go', { fileName: '$(id)' })).toBe(
      '{"words":"--json go --file-name $(id)","id":12345678901234567890}',
    );
    expect(await text('test.fails:go')).toMatch(/^EXECUTION_ERROR: .*code 3.*\{"ok":false\}\nDisk full\./s);
    expect(await text('test.large:go')).toMatch(/^\["row","row".* of 100001 items shown/s);
    expect(await text('test.prose:go')).toMatch(/^EXECUTION_ERROR: .*should print JSON, but printed: Usage/);
    expect(await text('test.absent:go')).toContain('"no-such-command" was not found on PATH');
    expect(await text('shout:run', { argv: ['--loud', 'a b'], stdin: 'hello' })).toBe('HELLO\nfixed --loud a b\n');
  });

  test.for([
    ['its client is killed, which closes stdin', (child) => child.stdin.destroy()],
    ['it is told to end', (child) => child.kill('SIGTERM')],
    ['it is killed outright', (child) => child.kill('SIGKILL')],
  ])('the gateway ends and leaves no descendant when %s', async ([, end]) => {
    const box = sandbox();
    const command = box.write('family', STUBBORN_FAMILY, 0o755);
    box.install(
      'family',
      localApp('test.family', { type: 'stdio', command, args: [`${command}.pids`], timeout: 300_000 }, { go: {} }),
    );
    const { child } = box.start(['--allow', '*']);
    const messages = [
      {
        id: 1,
        method: 'initialize',
        params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'test', version: '1' } },
      },
      { method: 'notifications/initialized' },
      { id: 2, method: 'tools/call', params: { name: 'execute_tool', arguments: { name: 'test.family:go' } } },
    ];
    for (const message of messages) child.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
    const pids = await familyIn(`${command}.pids`);
    end(child);
    await expectAllToEnd([child.pid, ...pids]);
  });
});

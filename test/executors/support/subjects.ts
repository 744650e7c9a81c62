import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { webApp } from '../../support/descriptors.js';
import { loopback } from '../../support/loopback.js';
import { isAlive } from '../../support/process-family.js';
import { APPS, localApp, pointerApp, standIn } from './apps.js';
import { privateBus } from './bus.js';

/**
 * One app for each kind of executor, each with the same five behaviours:
 * - `echo` answers `{"text": <its argument text>}`, and `big` the same with 5 MB of "x" and then "end";
 * - `fail` fails with "Out of paper.", and `malformed` answers what its protocol does not allow;
 * - `hang` creates the file that `text` names and never answers.
 */
export interface Subject {
  /** Gives the app's entry under `apps` in the config. */
  setUp(box, context): unknown;
  /** Whether `setUp` may skip the test, and so needs a gateway of its own. */
  maySkip?: boolean;
  /** Whether the work that `hang` began has been stopped. Absent where the protocol cannot tell the app. */
  hasStopped?(file: string): boolean;
  /** The tool and arguments for a behaviour, where they are not its name and `text`. */
  callFor?(behaviour: string, text: string): [string, object];
  /** Why a malformed reply is passed on as text rather than failing the call. */
  relaysMalformed?: string;
}

const TEXT = { text: { type: 'string' } };
const eachBehaviour = (value) =>
  Object.fromEntries(['echo', 'big', 'fail', 'malformed', 'hang'].map((name) => [name, value]));
const described = (box, descriptor) => ({ source: box.write(`${randomUUID()}/aai.json`, descriptor) });
const local = (box, execution) => described(box, localApp('test.app', execution, eachBehaviour(TEXT)));
const processEnded = (file) => !isAlive(Number(readFileSync(file, 'utf8')));
const wasTold = (file) => existsSync(`${file}.stopped`);

const behindStandIn = (command, execution): Subject => ({
  setUp(box, context) {
    if (process.platform === 'win32') context.skip('the stand-in is a shell script');
    standIn(box, command, `exec "${process.execPath}" "${join(APPS, 'adapter.mjs')}" ${command} "$@"`);
    return local(box, execution);
  },
  maySkip: process.platform === 'win32',
  hasStopped: processEnded,
});

export const SUBJECTS: Record<string, Subject> = {
  process: {
    setUp: (box) =>
      local(box, { type: 'stdio', command: process.execPath, args: [join(APPS, 'adapter.mjs'), 'stdio'] }),
    hasStopped: processEnded,
  },
  shell: {
    setUp(box) {
      const recipes = {
        echo: `"${process.execPath}" -p 'JSON.stringify({ text: process.env.TEXT })'`,
        big: `printf '{"text":"'; head -c 5242880 /dev/zero | tr '\\0' x; printf 'end"}'`,
        fail: `sh -c 'echo Out of paper. >&2; exit 1'`,
        malformed: `printf '{"status": "succ'`,
        hang: `sh -c 'echo $$ > "$TEXT.tmp"; mv "$TEXT.tmp" "$TEXT"; sleep 600'`,
      };
      const blocks = Object.entries(recipes).map(
        ([name, recipe]) => `~~~act.${name}\nCLI TEXT={text} ${recipe}\n  text: string\n~~~`,
      );
      return { source: box.write('app/string.md', blocks.join('\n')) };
    },
    relaysMalformed: 'A script may print anything, and its exit code has already said that it worked.',
    hasStopped: processEnded,
  },
  'apple-script': behindStandIn('osascript', { type: 'apple-events', bundleId: 'org.example.App' }),
  com: behindStandIn('powershell', { type: 'com', progId: 'Example.App' }),
  dbus: {
    maySkip: true,
    async setUp(box, context) {
      await privateBus(box, context);
      return local(box, { type: 'dbus', service: 'org.example.App', objectPath: '/org/example/App' });
    },
  },
  acp: {
    setUp: (box) => {
      const start = { command: process.execPath, args: [join(APPS, 'agent.mjs')] };
      return described(box, localApp('test.app', { type: 'acp', start }, { 'session/prompt': TEXT }));
    },
    callFor: (behaviour, text) => ['session/prompt', { text: `${behaviour} ${text}` }],
    hasStopped: wasTold,
  },
  http: {
    async setUp(box) {
      const { url } = await loopback(({ url: path, body }, response) => {
        const { text } = JSON.parse(body);
        const send = (status, json) => response.writeHead(status, { 'content-type': 'application/json' }).end(json);
        if (path === '/echo') return { text };
        if (path === '/big') return { text: `${'x'.repeat(5 * 1024 * 1024)}end` };
        if (path === '/fail') return send(500, '{"error":"Out of paper."}');
        if (path === '/malformed') return send(200, '{"status": "succ');
        writeFileSync(text, 'started');
        return response.on('close', () => writeFileSync(`${text}.stopped`, ''));
      });
      return described(box, webApp('test.app', url, eachBehaviour({ method: 'POST', properties: TEXT })));
    },
    relaysMalformed: 'Servers mislabel their replies, and the status has already said that the call worked.',
    hasStopped: wasTold,
  },
  module: { setUp: () => ({ source: join(APPS, 'module.mjs') }), hasStopped: wasTold },
  mcp: {
    setUp: (box) =>
      described(box, pointerApp('mcp', { command: process.execPath, args: [join(APPS, 'mcp-server.mjs')] })),
    hasStopped: wasTold,
  },
};

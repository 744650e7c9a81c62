#!/usr/bin/env node
import { Console } from 'node:console';
import { openRuntime } from './compose/runtime.js';
import { serveHttp, serveStdio } from './compose/serve.js';
import { runProgram } from './surfaces/cli/program.js';
import type { Runtime } from './surfaces/common/runtime.js';

const interrupt = new AbortController();
const runtimes: Runtime[] = [];

// Stdout may carry the protocol, so whatever an app's module logs goes to stderr.
globalThis.console = new Console(process.stderr);
// A reader that stops early, as `head` does, is no fault.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

await runProgram(process.argv.slice(2), {
  async open(overrides): Promise<Runtime> {
    const runtime = await openRuntime({ overrides });
    runtimes.push(runtime);
    return runtime;
  },
  serveStdio,
  serveHttp,
  // Only a command that asks for the signal handles it. Any other just ends, and so does a second signal.
  get signal(): AbortSignal {
    for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      if (!process.listeners(name as NodeJS.Signals).includes(abort)) process.once(name, abort);
    }
    return interrupt.signal;
  },
});
await Promise.all(runtimes.map((runtime) => runtime.close()));

// An app's module may have left a timer running, so leave on purpose once the output is written.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write('', flushed))),
);
process.exit();

function abort(): void {
  interrupt.abort();
}

import { expect, onTestFinished } from 'vitest';
import { openRuntime } from '../../src/compose/runtime.js';
import { localCaller } from '../../src/model/caller.js';
import { textOf } from '../../src/model/result.js';
import { exampleCommands, writeExample } from '../support/doc-examples.js';
import type { Sandbox } from '../support/sandbox.js';

const AGENT = { caller: localCaller('test'), surface: 'mcp' } as const;

/** A whole gateway in this process, over the sandbox's home, once its sources are filled. */
export async function launch(box: Sandbox) {
  const runtime = await openRuntime({ home: box.home, env: box.env });
  onTestFinished(runtime.close);
  const { catalog, gateway } = runtime;
  await catalog.filled();

  function tools() {
    const view = gateway.view(AGENT);
    const entries = view.apps().flatMap((app) => (app.installed.channel === 'built-in' ? [] : view.tools(app)));
    return Object.fromEntries(entries.map(({ tool, unavailable }) => [tool.name, { ...tool, unavailable }]));
  }
  async function call(name: string, args = {}, { preApproved = false } = {}) {
    const ask = { mayOpenBrowser: false, preApproved };
    const result = await gateway.call({ ...AGENT, name, arguments: args, ask, signal: new AbortController().signal });
    const text = textOf(result);
    return { text, code: result.error?.code, json: () => JSON.parse(text) };
  }
  return { catalog, tools, call, close: runtime.close };
}

/** Runs the commands of a docs page through the built command, and compares what they print. */
export async function expectExample(box: Sandbox, page: string, adapt = (word: string) => word) {
  writeExample(box, page);
  const commands = exampleCommands(page);
  expect(commands).not.toEqual([]);
  for (const { args, output } of commands) {
    const { stdout, stderr } = await box.run(args.map(adapt));
    expect(stdout.trim(), stderr).toBe(output);
  }
}

import { createInterface } from 'node:readline';
import { messageOf } from '../../model/errors.js';
import type { CredentialTarget, SignInNeed, StartedSignIn } from '../../model/ports/credentials.js';
import type { Runtime } from '../../operations/runtime.js';
import { untilAborted } from '../../system/abort.js';
import { openBrowser } from '../../system/browser.js';
import { note, paint, plain } from './output.js';
import { SecretInput } from './secret-input.js';

/** Takes the user through each step on the terminal, after showing where the credential will go. */
export async function signInOnTerminal(
  runtime: Runtime,
  target: CredentialTarget,
  needs: SignInNeed[],
  signal: AbortSignal,
): Promise<void> {
  const { policy } = runtime;
  const task = await policy.signInTask(target);
  const input = new SecretInput(signal);
  const { app } = await policy.describeApp(target.installed);
  for (const need of needs) {
    const help = [need.instructions, need.helpUrl].flatMap((text) => text?.split('\n').map(plain) ?? []);
    note([(await policy.describeSignIn(app, need)).text, ...help, ''].join('\n'));
    const values: [string, string][] = [];
    for (const { name, label, secret } of need.fields) values.push([name, await input.field(label, secret)]);
    const started = await untilAborted(task.start(need, { values: Object.fromEntries(values) }), signal);
    await untilAborted(visitProvider(runtime, started), signal);
  }
}

async function visitProvider({ credentials, env }: Runtime, { url, userCode, finished }: StartedSignIn): Promise<void> {
  if (url === undefined) return finished;
  const code = userCode === undefined ? '' : ` and enter the code ${paint('bold', plain(userCode), process.stderr)}`;
  note(`Open this address in a browser${code}:\n\n  ${url}\n`);
  if (userCode === undefined) note('If that browser is on another machine, paste here the address where it ends up.');
  const pasted = userCode === undefined ? createInterface({ input: process.stdin, terminal: false }) : undefined;
  pasted?.on('line', (line) => {
    if (line.trim() !== '') credentials.completeSignIn(line).catch((error: unknown) => note(messageOf(error)));
  });
  try {
    await Promise.all([finished, openBrowser(url, env)]);
  } finally {
    pasted?.close();
  }
}

import { LIMITS, tooLarge } from '../../model/limits.js';
import type { ProcessOutcome } from '../../model/ports/processes.js';
import { untilAborted } from '../abort.js';
import type { Child } from './child.js';

/** Feeds a child its input and gathers its output. A failure is reported at once, while the tree is being ended. */
export async function runToEnd(child: Child, input: string | undefined, signal: AbortSignal): Promise<ProcessOutcome> {
  const chunks: Buffer[] = [];
  let size = 0;
  const overflow = new Promise<never>((_, reject) => {
    child.stdout.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= LIMITS.replyBytes) chunks.push(chunk);
      else reject(tooLarge(`The output of "${child.command}"`, LIMITS.replyBytes, 'Ask it for less.'));
    });
  });
  child.stdin.end(input);
  try {
    const { exitCode } = await untilAborted(Promise.race([child.ended, overflow]), signal);
    return { exitCode, stdout: Buffer.concat(chunks), stderr: child.stderr.text() };
  } catch (error) {
    void child.kill();
    throw error;
  } finally {
    // A process left in the background may go on writing, and a closed pipe would end it.
    child.stdout.removeAllListeners('data').resume();
  }
}

import { LIMITS, tooLarge } from '../../model/limits.js';
import type { ProcessOutcome } from '../../model/ports/processes.js';
import { untilAborted } from '../abort.js';
import type { Child } from './child.js';

/** Writes a child's input and collects its output. On failure it rejects at once, without waiting for the kill. */
export async function runToCompletion(
  child: Child,
  input: string | undefined,
  signal: AbortSignal,
): Promise<ProcessOutcome> {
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
    // Keep draining: a background process may still be writing, and a closed pipe would kill it.
    child.stdout.removeAllListeners('data').resume();
  }
}

import type { Invocation } from '../../model/ports/executor.js';
import { untilAborted } from '../../system/abort.js';
import type { Turn } from './turn.js';

/** Progress is for a person to glance at; the result holds the whole text. */
const PROGRESS_CHARACTERS = 2000;

/**
 * Relays a turn's progress and permission requests through a call, until the turn ends or the moment that `until`
 * gives, in epoch milliseconds, has come. That is asked again after each change.
 */
export async function follow(turn: Turn, call: Invocation, until: () => number = () => Infinity): Promise<void> {
  let progress = 0;
  let wake = (): void => {};
  let timer: NodeJS.Timeout | undefined;
  const onChange = (): void => wake();
  const onProgress = (text: string): void =>
    call.progress({ progress: ++progress, message: text.slice(0, PROGRESS_CHARACTERS) });
  turn.on('change', onChange).on('progress', onProgress);
  try {
    while (!turn.isDone) {
      const permission = turn.nextPermission();
      if (permission !== undefined) {
        await untilAborted(Promise.race([permission.ask(call), permission.outcome]), call.signal);
        continue;
      }
      const waitMs = until() - Date.now();
      if (waitMs <= 0) return;
      const changed = new Promise<void>((resolve) => {
        wake = resolve;
      });
      clearTimeout(timer);
      if (Number.isFinite(waitMs)) timer = setTimeout(wake, waitMs);
      await untilAborted(changed, call.signal);
    }
  } finally {
    clearTimeout(timer);
    turn.off('change', onChange).off('progress', onProgress);
  }
}

import type { Caller } from '../../model/caller.js';
import { LIMITS } from '../../model/limits.js';
import type { Store } from '../../model/ports/store.js';
import type { Reply } from '../../model/result.js';
import { lengthOf } from './blocks.js';
import { ResultStore } from './result-store.js';

interface ResultRequest {
  caller: Caller;
  select?: string;
  uncut?: boolean;
}

/** Truncates replies to the size limit, and stores the full text for `read_result`. */
export class Results {
  readonly store: ResultStore;

  constructor(store: Store) {
    this.store = new ResultStore(store);
  }

  /** Runs a call and shapes its reply. A `select` that does not parse is refused before anything runs. */
  async shape(callId: string, request: ResultRequest, run: () => Promise<Reply>): Promise<Reply> {
    if (request.select !== undefined) (await import('./select.js')).compileSelect(request.select);
    const reply = await run();
    if (request.select === undefined && (request.uncut || fits(reply))) return reply;
    const { shapeReply } = await import('./shape-reply.js');
    return shapeReply(reply, callId, request, (text) => this.store.put(request.caller, callId, text));
  }
}

function fits({ content, structuredContent }: Reply): boolean {
  return (
    Math.max(lengthOf(content), structuredContent ? JSON.stringify(structuredContent).length : 0) <=
    LIMITS.resultCharacters
  );
}

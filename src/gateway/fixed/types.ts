import type { Tool } from '../../model/app.js';
import type { ValueObject } from '../../model/json.js';
import type { Reply } from '../../model/result.js';
import type { Gateway } from '../gateway.js';
import type { CallContext, CallRequest } from '../types.js';
import type { View } from '../view.js';

/** One of the tools that are always listed. Its schema is published as written, so it must already be portable. */
export interface FixedTool {
  tool: Tool;
  /** For one that has effects of its own. */
  isAudited?: boolean;
  /** Its replies are already within the size limit, and cutting one again would replace what is stored for it. */
  cutsItself?: boolean;
  run(args: ValueObject, call: FixedCall): Promise<Reply>;
}

export interface FixedCall {
  id: string;
  gateway: Gateway;
  view: View;
  context: CallContext;
  /** Calls an app's tool under the same call id. */
  callTool(request: CallRequest): Promise<Reply>;
}

import type { ErrorCode } from './errors.js';
import type { Json } from './json.js';

/** How to open a reply that wraps its payload, or that reports failure under a success status. Paths are dotted. */
export interface Envelope {
  /** The reply is a failure when the value at `path` is present and, if `unless` is given, differs from it. */
  failure?: { path: string; unless?: Json };
  messagePath?: string;
  codePath?: string;
  /** The app's own codes, as ours. */
  codes?: Record<string, ErrorCode>;
  /** Where the payload of a success is. */
  resultPath?: string;
}

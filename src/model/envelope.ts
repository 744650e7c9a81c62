import type { ErrorCode } from './errors.js';
import type { Json } from './json.js';

/** How to open a reply that wraps its payload, or that reports failure under a success status. Paths are dotted. */
export interface Envelope {
  /** The reply is a failure when the value at `path` is present and, if `unless` is given, differs from it. */
  failure?: { path: string; unless?: Json };
  /** Text at this path may be JSON that reports a failure, in the same terms as a whole reply. */
  embeddedPath?: string;
  messagePath?: string;
  codePath?: string;
  /** Maps the app's error codes to the gateway's. `AUTH_EXPIRED` and `AUTH_INVALID` start a renewal, as a 401 does. */
  codes?: Record<string, ErrorCode>;
  /** Where the app says whether the same call may succeed later. */
  retryablePath?: string;
  /** Where the payload of a success is. `data(id,title)` instead keeps the reply, with only those fields in `data`. */
  resultPath?: string;
  /** For an app that wraps only some replies. A reply with nothing at this path is passed on unchanged. */
  markerPath?: string;
  /** A list beside the payload, such as the files that the call made. It follows the payload unless it is empty. */
  attachmentsPath?: string;
}

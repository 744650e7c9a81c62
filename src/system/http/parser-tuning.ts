import { setFlagsFromString } from 'node:v8';

/**
 * undici parses HTTP in one huge WebAssembly function, and a single response is enough to trigger V8's optimiser on it.
 * That takes 0.2 s of CPU and 35 MB, and the process cannot exit until it finishes. With a higher budget, only a busy
 * gateway pays that cost.
 *
 * The flag is process-wide, and Node's own modules load more slowly once any flag has changed. So it is set as late as
 * possible, and never in a program that embeds the gateway.
 */
export function deferParserOptimisation(): void {
  setFlagsFromString(`--wasm-tiering-budget=${2 ** 30}`);
}

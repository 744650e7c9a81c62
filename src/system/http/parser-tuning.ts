import { setFlagsFromString } from 'node:v8';

/**
 * undici parses HTTP in one huge WebAssembly function, which a single reply is enough to send to V8's optimiser. That takes
 * 0.2 s of CPU and 35 MB, and a command cannot exit before it is done. With this budget only a busy gateway pays.
 *
 * The flag holds for the whole process, and Node's own modules load more slowly once any flag has changed. So it is set
 * as late as can be, and never in a program that embeds the gateway.
 */
export function deferParserOptimisation(): void {
  setFlagsFromString(`--wasm-tiering-budget=${2 ** 30}`);
}

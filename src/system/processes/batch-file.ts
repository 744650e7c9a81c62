import { BridgeError } from '../../model/errors.js';

const MAX_LINE_CHARACTERS = 8191;
const PLAIN_WORD = /^[\w#$*+\-./:?@]+$/;

/**
 * The cmd.exe arguments that run a `.cmd` or `.bat` file, such as an npm shim. cmd.exe parses the line again when the
 * shim forwards `%*`, so each word is quoted in a way that survives repeated parsing.
 */
export function batchArguments(file: string, args: string[]): string[] {
  if (args.some((word) => /[\r\n]/.test(word))) {
    const message = `${file} is a batch file, and Windows cannot pass it an argument with a line break. Remove the line break.`;
    throw new BridgeError('INVALID_PARAMS', message);
  }
  const line = [quote(file), ...args.map((word) => (PLAIN_WORD.test(word) ? word : quote(word)))].join(' ');
  if (line.length > MAX_LINE_CHARACTERS) {
    const message = `The arguments of ${file} pass the limit of ${MAX_LINE_CHARACTERS} characters for a batch file. Pass less.`;
    throw new BridgeError('LIMIT_EXCEEDED', message);
  }
  return ['/d', '/e:on', '/v:off', '/s', '/c', `"${line}"`];
}

/**
 * Doubling a quote keeps cmd.exe inside the string. `%cd:~,%` expands to nothing, and stops a `%` from starting a
 * variable reference.
 */
function quote(word: string): string {
  const escaped = word
    .replace(/\\+/g, (run: string, at: number) => ((word[at + run.length] ?? '"') === '"' ? run + run : run))
    .replaceAll('"', '""')
    .replaceAll('%', '%%cd:~,%');
  return `"${escaped}"`;
}

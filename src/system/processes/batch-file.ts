import { BridgeError } from '../../model/errors.js';

const MAX_LINE_CHARACTERS = 8191;
const PLAIN_WORD = /^[\w#$*+\-./:?@]+$/;

/**
 * The arguments with which cmd.exe runs a `.cmd` or `.bat` file, such as npm's shims. cmd.exe reads the line twice,
 * once more where the shim passes `%*` on, so every word is made inert in a way that survives any number of readings.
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

/** A doubled quote never leaves the quoted run. `%cd:~,%` expands to nothing, and keeps a `%` from opening a variable. */
function quote(word: string): string {
  const escaped = word
    .replace(/\\+/g, (run: string, at: number) => ((word[at + run.length] ?? '"') === '"' ? run + run : run))
    .replaceAll('"', '""')
    .replaceAll('%', '%%cd:~,%');
  return `"${escaped}"`;
}

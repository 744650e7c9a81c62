import { BridgeError, messageOf, systemCodeOf } from '../../model/errors.js';
import { tooLarge } from '../../model/limits.js';
import type { ProcessSpec } from '../../model/ports/processes.js';
import { batchArguments } from './batch-file.js';
import { findCommand, statsOf, whyNotFound } from './find-command.js';

/**
 * Linux limits each argument or variable to 128 kB, including its NUL. Other systems limit only the whole command line.
 */
const VALUE_BYTES: Partial<Record<NodeJS.Platform, number>> = { win32: 32 * 1024, darwin: 1024 * 1024 };
const LINUX_VALUE_BYTES: number = 128 * 1024;

/** The resolved inputs of `spawn`. */
export interface Launch {
  /** The command as the app names it, for messages. */
  command: string;
  file: string;
  args: string[];
  env: Record<string, string>;
  cwd: string | undefined;
  /** The arguments are already quoted for Windows. */
  verbatim: boolean;
}

export function planLaunch({ command, args, cwd }: ProcessSpec, env: Record<string, string>): Launch {
  for (const word of args) assertPassable(word, `An argument of "${command}"`);
  for (const [name, value] of Object.entries(env)) assertPassable(`${name}=${value}`, `The value of ${name}`);
  if (cwd !== undefined && !statsOf(cwd)?.isDirectory()) {
    throw cannotStart(`"${command}" is to run in ${cwd}, which is not a folder. Create it, or correct the path.`);
  }
  const file = findCommand(command, env, cwd);
  if (file === undefined) throw cannotStart(whyNotFound(command, cwd));
  if (process.platform === 'win32' && /\.(cmd|bat)$/i.test(file)) {
    const interpreter = `${env.SYSTEMROOT ?? 'C:\\Windows'}\\System32\\cmd.exe`;
    return { command, file: interpreter, args: batchArguments(file, args), env, cwd, verbatim: true };
  }
  return { command, file, args, env, cwd, verbatim: false };
}

export function launchError(command: string, error: unknown): BridgeError {
  const code = systemCodeOf(error);
  if (code === 'E2BIG' || code === 'ENAMETOOLONG') {
    const message = `The arguments of "${command}" are together longer than the system's limit for a command line. Pass less.`;
    return new BridgeError('LIMIT_EXCEEDED', message);
  }
  // The file itself was just found, so what is missing is its interpreter.
  if (code === 'ENOENT') {
    return cannotStart(
      `"${command}" cannot start: the interpreter in its #! line was not found. Install it, and save the script with LF line ends.`,
    );
  }
  return new BridgeError('SERVICE_UNAVAILABLE', `"${command}" cannot start: ${messageOf(error)}.`, { cause: error });
}

function assertPassable(value: string, what: string): void {
  if (value.includes('\0')) {
    throw new BridgeError('INVALID_PARAMS', `${what} holds a NUL character, which no command can be given. Remove it.`);
  }
  const limit = VALUE_BYTES[process.platform] ?? LINUX_VALUE_BYTES;
  if (Buffer.byteLength(value) >= limit)
    throw tooLarge(what, limit, 'The system passes no more in one value: send less.');
}

function cannotStart(message: string): BridgeError {
  return new BridgeError('SERVICE_UNAVAILABLE', message, { retryable: false });
}

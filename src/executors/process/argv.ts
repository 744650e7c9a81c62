import type { ArgvPart, ProcessBinding } from '../../model/bindings/process.js';
import { BridgeError } from '../../model/errors.js';
import { fillValue, missingArgument } from '../../model/fill-template.js';
import { ExactNumber, own, type Value } from '../../model/json.js';
import type { Invocation } from '../../model/ports/executor.js';
import { stringifyJson } from '../../system/json.js';

const END_OF_OPTIONS = '--';

/** The command-line arguments that a call appends. Only a `free` argument can become an option. */
export function buildArgv(binding: ProcessBinding, call: Invocation): string[] {
  const parts = binding.argv ?? [];
  assertNoGap(parts, call);
  const words = parts.flatMap((part, index) =>
    wordsOf(part, parts.slice(0, index).includes(END_OF_OPTIONS), binding, call),
  );
  if (binding.confirmFlag === undefined || binding.neverConfirms || !call.approved) return words;
  return words.toSpliced(
    words.includes(END_OF_OPTIONS) ? words.indexOf(END_OF_OPTIONS) : words.length,
    0,
    binding.confirmFlag,
  );
}

function wordsOf(part: ArgvPart, afterOptions: boolean, { confirmFlag }: ProcessBinding, call: Invocation): string[] {
  if (typeof part === 'string') return [part];
  if ('json' in part) {
    const scope = { args: call.args, variables: call.authorization.variables };
    return [stringifyJson(part.json === true ? call.args : (fillValue(part.json, scope) ?? {}))];
  }
  const itemsOf = (name: string): Value[] => {
    const items = [own(call.args, name) ?? null].flat().filter((item) => item !== null);
    for (const item of items) if (typeof item === 'string') refuseConfirmFlag(item, confirmFlag);
    return items;
  };
  if ('allAsFlags' in part) {
    return Object.keys(call.args).flatMap((name) => {
      refuseConfirmFlag(flagFor(name), confirmFlag);
      return itemsOf(name).flatMap((item) => option(flagFor(name), name, item));
    });
  }
  if ('flag' in part) {
    const words = itemsOf(part.arg).flatMap((item) => option(part.flag, part.arg, item));
    // The descriptor's short flags are trusted, but a long flag could be an abbreviation of the confirm flag.
    if (words.length > 0 && (part.flag.startsWith('--') || part.flag === confirmFlag))
      refuseConfirmFlag(part.flag, confirmFlag);
    return words;
  }
  return itemsOf(part.arg).map((item) => {
    if (looksLikeOption(item) && !part.free && !afterOptions) throw leadingDashError(part.arg);
    return wordFor(item);
  });
}

function option(flag: string, name: string, item: Value): string[] {
  if (typeof item === 'boolean') return item ? [flag] : [];
  if (!looksLikeOption(item)) return [flag, wordFor(item)];
  if (flag.startsWith('--')) return [`${flag}=${item}`];
  throw leadingDashError(name);
}

function flagFor(name: string): string {
  if (!/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_.-]*$/u.test(name)) {
    throw new BridgeError(
      'INVALID_PARAMS',
      `"${name}" cannot be the name of an option. Use letters, digits and dashes.`,
    );
  }
  return `--${name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|_/g, '-').toLowerCase()}`;
}

/** Omitting a positional argument would shift the later ones into its position. */
function assertNoGap(parts: ArgvPart[], { args }: Invocation): void {
  let missing: string | undefined;
  for (const part of parts) {
    if (typeof part === 'string' || !('arg' in part) || 'flag' in part || part.free) continue;
    if ([own(args, part.arg) ?? []].flat().length === 0) missing ??= part.arg;
    else if (missing !== undefined)
      throw missingArgument(missing, `the place before "${part.arg}" on the command line`);
  }
}

/** Only strings count: a negative number cannot spell an option name, and parsers take it as a value. */
function looksLikeOption(item: Value): boolean {
  return typeof item === 'string' && item.startsWith('-');
}

function wordFor(item: Value): string {
  return typeof item === 'string' || item instanceof ExactNumber ? String(item) : stringifyJson(item);
}

function leadingDashError(name: string): BridgeError {
  const message = `"${name}" starts with a dash, so the command would read it as an option. Begin it otherwise (for a file, with ./).`;
  return new BridgeError('INVALID_PARAMS', message);
}

/** Throws when an option parser could read the caller's argument as the flag that signals the user's approval. */
function refuseConfirmFlag(word: string, confirmFlag: string | undefined): void {
  if (confirmFlag === undefined || !couldMean(word.normalize('NFKC').trim().toLowerCase(), confirmFlag.toLowerCase()))
    return;
  throw new BridgeError(
    'INVALID_PARAMS',
    `"${word}" could be read as ${confirmFlag}, which only the user can give. Leave it out: it is added once they approve the call.`,
  );
}

function couldMean(word: string, flag: string): boolean {
  if (word === flag) return true;
  if (!word.startsWith('-')) return false;
  const [given, wanted] = [optionName(word), optionName(flag)];
  // Parsers accept any unambiguous prefix of a name, and read `--no-confirm=false` as a double negative.
  const abbreviates = [given, given.replace(/^no/, '')].some((name) => name !== '' && wanted.startsWith(name));
  const bundlesInitial = /^-[a-z\d]+(=|$)/.test(word) && given.includes(wanted.charAt(0));
  return abbreviates || bundlesInitial;
}

/** An option's name without its value, and without the dashes and underscores that parsers treat alike. */
function optionName(option: string): string {
  return option.replace(/[=:.[\s].*/s, '').replace(/[-_]/g, '');
}

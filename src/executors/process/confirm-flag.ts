import { BridgeError } from '../../model/errors.js';

/** Throws when some option parser could read a caller's word as the flag that stands for the user's approval. */
export function refuseConfirmFlag(word: string, confirmFlag: string | undefined): void {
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
  const [given, wanted] = [nameOf(word), nameOf(flag)];
  // Parsers take any unambiguous start of a name, and `--no-confirm=false` as a double negative.
  const abbreviates = [given, given.replace(/^no/, '')].some((name) => name !== '' && wanted.startsWith(name));
  const bundlesInitial = /^-[a-z\d]+(=|$)/.test(word) && given.includes(wanted.charAt(0));
  return abbreviates || bundlesInitial;
}

/** Without its value, and without the dashes and underscores that parsers treat alike. */
function nameOf(option: string): string {
  return option.replace(/[=:.[\s].*/s, '').replace(/[-_]/g, '');
}

import { BridgeError } from '../../model/errors.js';
import { type TemplateValues, textOfValue, valueOfPart } from '../../model/fill-template.js';
import type { Value } from '../../model/json.js';
import type { Template } from '../../model/template.js';

/** What osascript runs. The script depends on the descriptor alone, and every value is in `argv`. */
export interface Program {
  language: 'AppleScript' | 'JavaScript';
  script: string;
  argv: string[];
}

/**
 * Matches a marked placeholder and captures its index. `markPlaceholders` strips any NUL from the script's own text.
 */
export const PLACEHOLDER: RegExp = /\0(\d+)\0/g;

/** Text with no special meaning in a shell or an evaluated script. */
const INERT = /^(?!-\D)[\p{L}\p{N}_@%+:,./-]*$/u;

export function markPlaceholders(template: Template, scope: TemplateValues): { source: string; values: Value[] } {
  const values: Value[] = [];
  const pieces = template.map((part) =>
    typeof part === 'string' ? part.replaceAll('\0', '') : `\0${values.push(valueOfPart(part, scope) ?? null) - 1}\0`,
  );
  return { source: pieces.join(''), values };
}

/** Checks a value that the descriptor's script passes unquoted to a shell or an interpreter. */
export function assertInert(value: Value | undefined): void {
  if (INERT.test(textOfValue(value))) return;
  throw new BridgeError(
    'INVALID_PARAMS',
    'The script runs an argument as part of a command without quoting it, so that argument may hold only letters, digits and _@%+:,./- until the descriptor quotes it (for a shell command in AppleScript, with "quoted form of").',
  );
}

import { RE2JS } from 're2js';
import { BridgeError } from '../../model/errors.js';
import { createTimeLimit } from '../../system/time-limit.js';

export type Matcher = (text: string) => boolean;

const FALLBACK_MS = 250;
/** RE2 and JavaScript disagree on whether `\s` and `.` match these characters. */
const AMBIGUOUS_WHITESPACE = /[^\S \t\n\f]/;

/**
 * Matches in linear time with RE2 where possible, and otherwise natively under a time limit. An invalid pattern matches
 * everything.
 */
export function compilePattern(pattern: string): Matcher {
  const native = nativePattern(pattern);
  const linear = linearPattern(pattern);
  if (native === undefined) return linear ?? ((): boolean => true);
  let limited: Matcher | undefined;
  const mayDisagree = /\\s|\./i.test(pattern);
  return (text) => {
    if (linear !== undefined && !(mayDisagree && AMBIGUOUS_WHITESPACE.test(text))) return linear(text);
    limited ??= timeLimited(native);
    return limited(text);
  };
}

function linearPattern(pattern: string): Matcher | undefined {
  try {
    const compiled = RE2JS.compile(RE2JS.translateRegExp(pattern));
    return (text) => compiled.test(text);
  } catch {
    return undefined;
  }
}

/** Many real patterns escape characters in ways that Unicode mode forbids. */
function nativePattern(pattern: string, flags = 'u'): RegExp | undefined {
  try {
    return new RegExp(pattern, flags);
  } catch {
    return flags === '' ? undefined : nativePattern(pattern, '');
  }
}

function timeLimited(pattern: RegExp): Matcher {
  const message = `Checking a value against the pattern ${pattern} passed the limit of ${FALLBACK_MS} ms. Send a shorter value that matches it.`;
  const inTime = createTimeLimit(FALLBACK_MS, () => new BridgeError('LIMIT_EXCEEDED', message));
  return (text) => inTime(() => pattern.test(text));
}

import type SemVer from 'semver/classes/semver.js';
import coerce from 'semver/functions/coerce.js';
import { BUMPS, type Bump, type Change } from './change.js';

export interface Verdict {
  required: Bump;
  /** `unknown` unless both versions are numbers such as 1.2.3. */
  declared: Bump | 'unknown';
  /** Whether the new version is high enough. */
  ok: boolean;
}

const NUMBERED = /^v?\d+(?:\.\d+){0,2}$|^v?\d+\.\d+\.\d+[-+]/;

export function judgeVersions(changes: readonly Change[], from: string | undefined, to: string | undefined): Verdict {
  const required = BUMPS.findLast((bump) => changes.some((change) => change.bump === bump)) ?? 'none';
  const [before, after] = [from, to].map((text) =>
    NUMBERED.test(text ?? '') ? coerce(text, { includePrerelease: true }) : null,
  );
  // A date or a label has no size of step, so all that can be asked is that a break does not keep it.
  if (!before || !after) return { required, declared: 'unknown', ok: required !== 'major' || from !== to };
  const declared = bumpBetween(before, after);
  return { required, declared, ok: BUMPS.indexOf(declared) >= BUMPS.indexOf(required) };
}

function bumpBetween(before: SemVer, after: SemVer): Bump {
  if (after.compare(before) <= 0) return 'none';
  // A prerelease promises nothing, and below 1.0.0 each number stands for the one before it.
  if (after.major > before.major || before.prerelease.length > 0) return 'major';
  if (after.minor > before.minor) return before.major === 0 ? 'major' : 'minor';
  return before.major === 0 ? 'minor' : 'patch';
}

/** Smallest first. */
export const BUMPS = ['none', 'patch', 'minor', 'major'] as const;

export type Bump = (typeof BUMPS)[number];

export interface Change {
  /** `breaking`: a call that worked may fail. `warning`: it still works, but behaves differently. */
  severity: 'breaking' | 'warning' | 'info';
  bump: Bump;
  tool?: string;
  message: string;
}

export function breaking(message: string): Change {
  return { severity: 'breaking', bump: 'major', message };
}

export function warning(message: string): Change {
  return { severity: 'warning', bump: 'minor', message };
}

export function addition(message: string): Change {
  return { severity: 'info', bump: 'minor', message };
}

export function fix(message: string): Change {
  return { severity: 'info', bump: 'patch', message };
}

/** The distinct items of `first` that are not in `second`. */
export function missingFrom<T>(first: Iterable<T> | undefined, second: Iterable<T> | undefined): T[] {
  const kept = new Set(second);
  return [...new Set(first)].filter((item) => !kept.has(item));
}

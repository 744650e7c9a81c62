import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';

/**
 * A script whose descendants are hard to end: all ignore SIGTERM, one has left the group with an empty environment,
 * and on Linux one has lost its parent too. It writes their ids to the file that is its first argument.
 */
export const STUBBORN_FAMILY = `#!/bin/sh
trap '' TERM
sleep 300 & pids="$$ $!"
if command -v setsid >/dev/null; then
  env -i setsid sleep 300 & pids="$pids $!"
  pids="$pids $(setsid sleep 300 >/dev/null 2>&1 & echo $!)"
fi
echo $pids > "$1.part" && mv "$1.part" "$1"
exec sleep 300
`;

export async function familyIn(file: string) {
  await expect.poll(() => existsSync(file) && readFileSync(file, 'utf8')).toBeTruthy();
  const pids = readFileSync(file, 'utf8').trim().split(' ').map(Number);
  expect(pids.filter(isAlive)).toEqual(pids);
  return pids;
}

export function expectAllToEnd(pids: number[]) {
  return expect.poll(() => pids.filter(isAlive)).toEqual([]);
}

/** A zombie has ended, though in a container nobody may ever collect it. */
export function isAlive(pid: number) {
  if (process.platform !== 'linux')
    return /^\s*[^Z\s]/.test(spawnSync('ps', ['-o', 'state=', '-p', `${pid}`]).stdout.toString());
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/**
 * The reaper reads `watch PID START_TIME` and `forget PID` lines, and kills the watched process trees when its stdin
 * closes. It must keep working after the gateway dies, so it is a script that needs only system tools.
 */
export function reaperCommand(marker: string): { file: string; args: string[] } {
  return process.platform === 'win32'
    ? { file: process.execPath, args: ['-e', WINDOWS_REAPER, WINDOWS_SWEEP] }
    : { file: '/bin/sh', args: ['-c', POSIX_REAPER, 'aai-bridge-reaper', marker] };
}

/**
 * A tree is the root's process group, every process with the marker in its environment, and all their descendants.
 * SIGKILL follows a second after SIGTERM.
 */
const POSIX_REAPER = `
trap '' HUP INT TERM
PATH=/usr/bin:/bin:$PATH LC_ALL=C; export PATH LC_ALL
mark=$1 roots=
while read -r verb pid _; do
  kept=
  for root in $roots; do [ "$root" = "$pid" ] || kept="$kept $root"; done
  [ "$verb" = watch ] && roots="$kept $pid" || roots=$kept
done
table() {
  if [ -r /proc/self/stat ]; then grep -lsF "$mark" /proc/[0-9]*/environ; exec cat /proc/[0-9]*/stat
  else ps -A -o pid= -o state= -o ppid= -o pgid=; fi
}
members() {
  table | awk -v seeds="$*" '
    BEGIN { count = split(seeds, list, " "); for (i = 1; i <= count; i++) found[list[i]] = 1 }
    $0 ~ "^/proc/[0-9]+/environ$" { split($0, path, "/"); found[path[3]] = 1; next }
    { sub(/ [(].*[)] /, " ") }
    $2 !~ /^Z/ { parent[$1] = $3; group[$1] = $4 }
    END {
      do {
        grew = 0
        for (pid in parent) if (!(pid in found) && (parent[pid] in found || group[pid] in found)) found[pid] = grew = 1
      } while (grew)
      for (pid in parent) if (pid in found) print pid
    }'
}
alive=
for signal in TERM 0 0 0 0 0 0 0 0 0 KILL KILL KILL; do
  alive=$(members $roots $alive)
  [ -n "$alive" ] || break
  kill -s "$signal" $alive
  sleep 0.1
done
for root in $roots; do kill -s KILL -- "-$root"; done
`;

const WINDOWS_REAPER = `
const roots = new Map();
require('readline').createInterface({ input: process.stdin })
  .on('line', (line) => {
    const [verb, pid, born] = line.split(' ');
    if (verb === 'watch') roots.set(pid, pid + ':' + born); else roots.delete(pid);
  })
  .on('close', () => {
    if (roots.size === 0) return;
    const shell = process.env.SYSTEMROOT + '/System32/WindowsPowerShell/v1.0/powershell.exe';
    const env = { ...process.env, ROOTS: [...roots.values()].join(' ') };
    require('child_process').spawnSync(shell, ['-NoProfile', '-NonInteractive', '-Command', process.argv[1]], { env, windowsHide: true });
  });
`;

/**
 * Unlike taskkill, this also finds the children of a root that has already died. Start times guard against id reuse.
 */
const WINDOWS_SWEEP = `
$all = @(Get-CimInstance Win32_Process)
function Stop-Tree($id, $born) {
  Stop-Process -Id $id -Force -ErrorAction SilentlyContinue
  $all | Where-Object { $_.ParentProcessId -eq $id -and $_.ProcessId -ne $id -and $_.CreationDate -ge $born } |
    ForEach-Object { Stop-Tree $_.ProcessId $_.CreationDate }
}
foreach ($root in $env:ROOTS.Split(' ')) {
  $id, $born = $root.Split(':')
  Stop-Tree ([int]$id) ([DateTimeOffset]::FromUnixTimeMilliseconds([long]$born).LocalDateTime)
}
`;

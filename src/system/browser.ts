import { spawn } from 'node:child_process';
import { join } from 'node:path';

/** A launcher that is still running after this long is assumed to be the browser itself. */
const LAUNCH_MS = 1500;

/** Resolves to whether a browser was opened. Only http(s) URLs are opened, and never through a shell. */
export async function openBrowser(url: string, env: NodeJS.ProcessEnv): Promise<boolean> {
  const launcher = launcherFor(env);
  const address = URL.canParse(url) ? new URL(url) : undefined;
  if (launcher === undefined || address === undefined || !/^https?:$/.test(address.protocol)) return false;
  const [command, ...args] = launcher;
  const browserEnv = Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith('AAI_')));
  return new Promise<boolean>((resolve) => {
    const child = spawn(command, [...args, address.href], { env: browserEnv, stdio: 'ignore', detached: true });
    const timer = setTimeout(resolve, LAUNCH_MS, true);
    const finish = (isOpen: boolean): void => {
      clearTimeout(timer);
      resolve(isOpen);
    };
    child.on('error', () => finish(false));
    child.on('exit', (code) => finish(code === 0));
    child.unref();
  }).catch(() => false);
}

/** False when the user turned the browser off, or there is no desktop to show one on. */
export function hasBrowser(env: NodeJS.ProcessEnv): boolean {
  return launcherFor(env) !== undefined;
}

/** The program that would open a page. */
export function browserCommand(env: NodeJS.ProcessEnv): string | undefined {
  return launcherFor(env)?.[0];
}

function launcherFor(env: NodeJS.ProcessEnv): [command: string, ...args: string[]] | undefined {
  if (env.BROWSER) return env.BROWSER === 'none' ? undefined : [env.BROWSER];
  if (process.platform === 'darwin') return ['/usr/bin/open'];
  // `start` would need cmd.exe, which reads the & of a query as a second command.
  if (process.platform === 'win32') {
    return [join(env.SystemRoot ?? 'C:\\Windows', 'System32', 'rundll32.exe'), 'url.dll,FileProtocolHandler'];
  }
  if (env.WSL_DISTRO_NAME) return ['rundll32.exe', 'url.dll,FileProtocolHandler'];
  return env.DISPLAY || env.WAYLAND_DISPLAY ? ['xdg-open'] : undefined;
}

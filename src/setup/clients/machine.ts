import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { type Machine, windowsPackagesFolder } from './table.js';

export function thisMachine(env: NodeJS.ProcessEnv): Machine {
  const { platform } = process;
  const userHome = (platform === 'win32' ? env.USERPROFILE : env.HOME) || homedir();
  const packages = windowsPackagesFolder(env, userHome);
  const windowsPackages = platform === 'win32' && existsSync(packages) ? readdirSync(packages) : [];
  return { platform, env, userHome, windowsPackages };
}

import { own } from '../../model/json.js';

const HOSTS: Record<string, string> = { darwin: 'macos', win32: 'windows', linux: 'linux' };

/** A platform under aai.json's name for it, given that name in any case or Node's. */
export function platformName(name: string): string {
  return own(HOSTS, name.toLowerCase()) ?? name.toLowerCase();
}

export function isDesktop(platform: string): boolean {
  return Object.values(HOSTS).includes(platform);
}

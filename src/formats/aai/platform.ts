import { own } from '../../model/json.js';

const HOSTS: Record<string, string> = { darwin: 'macos', win32: 'windows', linux: 'linux' };

/** Normalises a platform name, from a descriptor or from Node, to the one that aai.json uses. */
export function platformName(name: string): string {
  return own(HOSTS, name.toLowerCase()) ?? name.toLowerCase();
}

export function isDesktop(platform: string): boolean {
  return Object.values(HOSTS).includes(platform);
}

import querystring from 'node:querystring';
import type { ConnectionOptions } from 'dbus-native';
import type { DbusBinding } from '../../model/bindings/desktop.js';

/** MCP clients start servers with few environment variables, so the standard socket paths are the fallback. */
export function addressOf(name: DbusBinding['bus'], env: NodeJS.ProcessEnv): string {
  if (name === 'system') return env.DBUS_SYSTEM_BUS_ADDRESS || 'unix:path=/var/run/dbus/system_bus_socket';
  const stated = env.DBUS_SESSION_BUS_ADDRESS;
  if (stated && stated !== 'autolaunch:') return stated;
  const folder = env.XDG_RUNTIME_DIR || `/run/user/${process.getuid?.()}`;
  return `unix:path=${folder.replace(/[%,;]/g, encodeURIComponent)}/bus`;
}

/**
 * A D-Bus address lists transports to try in order. The library tries only the first, and does not percent-decode it.
 */
export function transportsOf(address: string): ConnectionOptions[] {
  return (address.match(/[^;]+/g) ?? []).map((entry) => {
    const [, key, value] = /^unix:(?:.*,)?(path|abstract)=([^,]+)/.exec(entry) ?? [];
    if (value === undefined) return { busAddress: entry };
    return { socket: (key === 'abstract' ? '\0' : '') + querystring.unescape(value) };
  });
}

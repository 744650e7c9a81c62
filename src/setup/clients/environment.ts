import type { Machine } from './machine.js';
import type { Client } from './table.js';

/** What a browser needs to open the consent page, and the keyring to answer. */
const LINUX_SESSION = [
  'DISPLAY',
  'WAYLAND_DISPLAY',
  'XAUTHORITY',
  'XDG_CURRENT_DESKTOP',
  'XDG_DATA_DIRS',
  'XDG_RUNTIME_DIR',
  'DBUS_SESSION_BUS_ADDRESS',
  'WSL_DISTRO_NAME',
  'WSL_INTEROP',
];
/** What Codex leaves out on Windows, and the browser's launcher and `npx` need. */
const WINDOWS_FOLDERS = ['SYSTEMROOT', 'COMSPEC', 'APPDATA', 'LOCALAPPDATA'];
const PROXIES = ['HTTP_PROXY', 'HTTPS_PROXY', 'ALL_PROXY', 'NO_PROXY'];
const CA_VARIABLES = ['NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE', 'SSL_CERT_DIR'];

/** What an entry needs so that a client with a filtered environment still forwards the user's variables. */
export interface EnvForwarding {
  env: Record<string, string>;
  /** For Codex's `env_vars`. */
  listed: string[];
  /** Variables that could be forwarded only by writing a secret into the file. */
  withheld: string[];
}

/** `alsoNeeded` are variables that the gateway's apps read, whether or not they are set now. */
export function envForwardingFor(client: Client, { platform, env }: Machine, alsoNeeded: string[] = []): EnvForwarding {
  const names = [
    ...(platform === 'linux' ? LINUX_SESSION : []),
    ...PROXIES,
    ...(platform === 'win32' ? [] : PROXIES.map((name) => name.toLowerCase())),
    ...CA_VARIABLES,
    'BROWSER',
    'AAI_MASTER_KEY',
  ];
  const nothing: EnvForwarding = { env: {}, listed: [], withheld: [] };
  if (client.envForwarding === 'inherited') return nothing;
  if (client.envForwarding === 'listed')
    return { ...nothing, listed: [...names, ...(platform === 'win32' ? WINDOWS_FOLDERS : []), ...alsoNeeded] };
  const set = names.filter((name) => env[name]);
  const valuesOf = (chosen: string[]): Record<string, string> =>
    Object.fromEntries(chosen.map((name) => [name, client.reference?.(name) ?? env[name] ?? '']));
  if (client.envForwarding === 'referenced') return { ...nothing, env: valuesOf([...set, ...alsoNeeded]) };
  const withheld = set.filter((name) => name === 'AAI_MASTER_KEY' || (/proxy/i.test(name) && env[name]?.includes('@')));
  return { ...nothing, env: valuesOf(set.filter((name) => !withheld.includes(name))), withheld };
}

export function isSessionVariable(name: string): boolean {
  return LINUX_SESSION.includes(name);
}

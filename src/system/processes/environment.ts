const INHERITED: ReadonlySet<string> = new Set(
  [
    // User and locale
    'PATH HOME USER LOGNAME SHELL TERM TMPDIR TZ LANG LANGUAGE',
    // The desktop session
    'DISPLAY WAYLAND_DISPLAY XAUTHORITY DBUS_SESSION_BUS_ADDRESS DBUS_SYSTEM_BUS_ADDRESS',
    'XDG_CACHE_HOME XDG_CONFIG_DIRS XDG_CONFIG_HOME XDG_DATA_DIRS XDG_DATA_HOME XDG_RUNTIME_DIR XDG_STATE_HOME',
    // Proxies and certificate authorities
    'HTTP_PROXY HTTPS_PROXY ALL_PROXY NO_PROXY NODE_USE_ENV_PROXY NODE_USE_SYSTEM_CA NODE_EXTRA_CA_CERTS',
    'SSL_CERT_FILE SSL_CERT_DIR REQUESTS_CA_BUNDLE CURL_CA_BUNDLE GIT_SSL_CAINFO',
    // Windows
    'APPDATA COMSPEC HOMEDRIVE HOMEPATH LOCALAPPDATA PATHEXT PROCESSOR_ARCHITECTURE PROGRAMDATA PROGRAMFILES',
    'PROGRAMFILES(X86) SYSTEMDRIVE SYSTEMROOT TEMP TMP USERDOMAIN USERNAME USERPROFILE WINDIR',
  ].flatMap((line) => line.split(' ')),
);

/** An allowlist of basic variables plus those that the app declares, so that no other secret reaches the child. */
export function childEnvironment(
  parentEnv: NodeJS.ProcessEnv,
  declared: Record<string, string>,
  caFile?: string,
): Record<string, string> {
  const inherited = Object.entries(parentEnv).filter(
    (entry): entry is [string, string] =>
      entry[1] !== undefined && (INHERITED.has(entry[0].toUpperCase()) || entry[0].startsWith('LC_')),
  );
  const authority: [string, string][] = caFile === undefined ? [] : [['NODE_EXTRA_CA_CERTS', caFile]];
  const entries = [...authority, ...inherited, ...Object.entries(declared)];
  // Names are case-insensitive on Windows, where a declared PATH must replace an inherited Path.
  const isCaseless = process.platform === 'win32';
  return Object.fromEntries(entries.map(([name, value]) => [isCaseless ? name.toUpperCase() : name, value]));
}

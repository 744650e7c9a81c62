/** Folders in the home that hold the gateway's own data. They are never scanned for apps. */
export const RESERVED_FOLDERS: readonly string[] = ['web', 'tokens', 'state', 'cache', 'canvases'];

export const CONFIG_FILE = 'config.json';

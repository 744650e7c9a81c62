/** The folders of the home that the gateway keeps for itself. They are never scanned as apps. */
export const RESERVED_FOLDERS: readonly string[] = ['web', 'tokens', 'state', 'cache', 'canvases'];

export const CONFIG_FILE = 'config.json';

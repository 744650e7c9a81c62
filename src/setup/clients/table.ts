import { posix, win32 } from 'node:path';

export const CLIENT_IDS = ['claude-desktop', 'claude-code', 'cursor', 'vscode', 'codex', 'gemini'] as const;

export type ClientId = (typeof CLIENT_IDS)[number];

/** All that the place of a client's file depends on. */
export interface Machine {
  platform: NodeJS.Platform;
  env: NodeJS.ProcessEnv;
  userHome: string;
  /** The folders in `%LOCALAPPDATA%\Packages`, one for each MSIX app. */
  windowsPackages: readonly string[];
}

export interface Client {
  name: string;
  syntax: 'json' | 'toml';
  /** The key that holds its servers. */
  section: string;
  /** Whether an entry states its `type`. */
  isTyped?: boolean;
  /** How a variable of the user's reaches a server: by itself, listed by name, as a reference, or as a fixed value. */
  passing: 'inherited' | 'listed' | 'referenced' | 'fixed';
  /** How its file refers to a variable. Absent when all text is taken as it stands. */
  reference?(name: string): string;
  /** Whether `$NAME` is a reference too. */
  hasBareReferences?: boolean;
  file(machine: Machine): string;
}

const shellReference = (name: string): string => `\${${name}}`;
const editorReference = (name: string): string => `\${env:${name}}`;

export const CLIENTS: Readonly<Record<ClientId, Client>> = {
  'claude-desktop': {
    name: 'Claude Desktop',
    syntax: 'json',
    section: 'mcpServers',
    passing: 'fixed',
    file: (machine) => pathOn(machine, claudeSettings(machine), 'Claude', 'claude_desktop_config.json'),
  },
  'claude-code': {
    name: 'Claude Code',
    syntax: 'json',
    section: 'mcpServers',
    isTyped: true,
    passing: 'inherited',
    reference: shellReference,
    file: (machine) => pathOn(machine, machine.env.CLAUDE_CONFIG_DIR || machine.userHome, '.claude.json'),
  },
  cursor: {
    name: 'Cursor',
    syntax: 'json',
    section: 'mcpServers',
    isTyped: true,
    passing: 'referenced',
    reference: editorReference,
    file: (machine) => pathOn(machine, machine.userHome, '.cursor', 'mcp.json'),
  },
  vscode: {
    name: 'VS Code',
    syntax: 'json',
    section: 'servers',
    isTyped: true,
    passing: 'inherited',
    reference: editorReference,
    file: (machine) => pathOn(machine, appSettings(machine), 'Code', 'User', 'mcp.json'),
  },
  codex: {
    name: 'Codex',
    syntax: 'toml',
    section: 'mcp_servers',
    passing: 'listed',
    file: (machine) =>
      pathOn(machine, machine.env.CODEX_HOME || pathOn(machine, machine.userHome, '.codex'), 'config.toml'),
  },
  gemini: {
    name: 'Gemini CLI',
    syntax: 'json',
    section: 'mcpServers',
    passing: 'referenced',
    reference: shellReference,
    hasBareReferences: true,
    file: (machine) => pathOn(machine, machine.env.GEMINI_CLI_HOME || machine.userHome, '.gemini', 'settings.json'),
  },
};

function appSettings({ platform, env, userHome }: Machine): string {
  if (platform === 'win32') return env.APPDATA || win32.join(userHome, 'AppData', 'Roaming');
  if (platform === 'darwin') return posix.join(userHome, 'Library', 'Application Support');
  return env.XDG_CONFIG_HOME || posix.join(userHome, '.config');
}

/** An MSIX app has a roaming folder of its own, and may pass over the usual one without a word. */
function claudeSettings(machine: Machine): string {
  const folder = machine.windowsPackages.find((name) => name.startsWith('Claude_'));
  if (folder === undefined) return appSettings(machine);
  return win32.join(windowsPackagesFolder(machine.env, machine.userHome), folder, 'LocalCache', 'Roaming');
}

export function windowsPackagesFolder(env: NodeJS.ProcessEnv, userHome: string): string {
  return win32.join(env.LOCALAPPDATA || win32.join(userHome, 'AppData', 'Local'), 'Packages');
}

function pathOn({ platform }: Machine, ...parts: string[]): string {
  return (platform === 'win32' ? win32 : posix).join(...parts);
}

import { posix, win32 } from 'node:path';
import type { Machine } from './machine.js';
import { windowsPackagesFolder } from './machine.js';

export const CLIENT_IDS = ['claude-desktop', 'claude-code', 'cursor', 'vscode', 'codex', 'gemini'] as const;

export type ClientId = (typeof CLIENT_IDS)[number];

export interface Client {
  name: string;
  syntax: 'json' | 'toml';
  /** The key that holds its servers. */
  section: string;
  /** Whether an entry states its `type`. */
  hasTypeField?: boolean;
  /** How the user's environment variables reach a server: inherited, listed by name, as a reference, or as a fixed value. */
  envForwarding: 'inherited' | 'listed' | 'referenced' | 'fixed';
  /** How its file refers to a variable. Absent when the client takes all text literally. */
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
    envForwarding: 'fixed',
    file: (machine) => pathOn(machine, claudeSettings(machine), 'Claude', 'claude_desktop_config.json'),
  },
  'claude-code': {
    name: 'Claude Code',
    syntax: 'json',
    section: 'mcpServers',
    hasTypeField: true,
    envForwarding: 'inherited',
    reference: shellReference,
    file: (machine) => pathOn(machine, machine.env.CLAUDE_CONFIG_DIR || machine.userHome, '.claude.json'),
  },
  cursor: {
    name: 'Cursor',
    syntax: 'json',
    section: 'mcpServers',
    hasTypeField: true,
    envForwarding: 'referenced',
    reference: editorReference,
    file: (machine) => pathOn(machine, machine.userHome, '.cursor', 'mcp.json'),
  },
  vscode: {
    name: 'VS Code',
    syntax: 'json',
    section: 'servers',
    hasTypeField: true,
    envForwarding: 'inherited',
    reference: editorReference,
    file: (machine) => pathOn(machine, appSettings(machine), 'Code', 'User', 'mcp.json'),
  },
  codex: {
    name: 'Codex',
    syntax: 'toml',
    section: 'mcp_servers',
    envForwarding: 'listed',
    file: (machine) =>
      pathOn(machine, machine.env.CODEX_HOME || pathOn(machine, machine.userHome, '.codex'), 'config.toml'),
  },
  gemini: {
    name: 'Gemini CLI',
    syntax: 'json',
    section: 'mcpServers',
    envForwarding: 'referenced',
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

/** An MSIX app has a roaming folder of its own, and may silently ignore the usual one. */
function claudeSettings(machine: Machine): string {
  const folder = machine.windowsPackages.find((name) => name.startsWith('Claude_'));
  if (folder === undefined) return appSettings(machine);
  return win32.join(windowsPackagesFolder(machine.env, machine.userHome), folder, 'LocalCache', 'Roaming');
}

function pathOn({ platform }: Machine, ...parts: string[]): string {
  return (platform === 'win32' ? win32 : posix).join(...parts);
}

import type { Command } from '../../model/bindings/command.js';
import { fillText, showTemplate } from '../../model/fill-template.js';
import type { InstalledApp } from '../../model/installed-app.js';
import type { Authorization } from '../../model/ports/credentials.js';
import type { ProcessSpec } from '../../model/ports/processes.js';
import { findCommand, whyNotFound } from '../../system/processes/find-command.js';

/** A command with its app's variables filled in, ready to start. */
export function processSpec(
  command: Command,
  installed: InstalledApp,
  { variables, secrets }: Pick<Authorization, 'variables' | 'secrets'>,
): ProcessSpec {
  const scope = { args: {}, variables };
  return {
    appId: installed.app.id,
    command: command.command,
    args: (command.args ?? []).map((word) => fillText(word, scope)),
    env: Object.fromEntries(Object.entries(command.env ?? {}).map(([name, value]) => [name, fillText(value, scope)])),
    cwd: command.cwd ?? installed.directory,
    secrets,
  };
}

/** The command line shown for consent. Variables appear by name, never by value. */
export function showCommand({ command, args = [] }: Command): string {
  return [command, ...args.map(showTemplate)]
    .map((word) => (/^[^\s"']+$/.test(word) ? word : JSON.stringify(word)))
    .join(' ');
}

/** Why the command cannot be started on this machine. */
export function missingCommand(command: Command, installed: InstalledApp, env: NodeJS.ProcessEnv): string | undefined {
  const ownPath = command.env?.PATH;
  // A PATH that uses variables is known only at call time.
  if (ownPath?.some((part) => typeof part !== 'string')) return undefined;
  const cwd = command.cwd ?? installed.directory;
  const found = findCommand(command.command, ownPath === undefined ? env : { PATH: showTemplate(ownPath) }, cwd);
  return found === undefined ? whyNotFound(command.command, cwd) : undefined;
}

/** Adds the system folders to PATH. Desktop clients may launch the gateway with a PATH that lacks bash. */
export function withSystemPath(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return process.platform === 'win32' ? env : { PATH: `${env.PATH ?? ''}:/bin:/usr/bin` };
}

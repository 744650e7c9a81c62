import { dirname, isAbsolute, join } from 'node:path';
import { compact, unlessEmpty } from '../../formats/common/compact.js';
import { isObject, type Json, type JsonObject } from '../../model/json.js';
import { isSessionVariable, type Passing } from './environment.js';
import { isFleeting } from './program.js';
import type { Client, Machine } from './table.js';

/** Short, and without an underscore, since clients put it before each tool's name. */
export const ENTRY_NAME = 'aai-bridge';

/** How a client's entry starts its server. */
export interface Launch {
  command: string | undefined;
  args: string[];
  env: Record<string, string>;
  listed: string[];
}

export interface EntryPlan {
  node: string;
  script: string;
  home: string;
  passing: Passing;
}

export function launchOf(entry: Json | undefined): Launch {
  const { command, args, env, env_vars: listed } = isObject(entry) ? entry : ({} as JsonObject);
  const texts = (list: Json | undefined): string[] =>
    Array.isArray(list) ? list.filter((item) => typeof item === 'string') : [];
  const variables = Object.entries(isObject(env) ? env : {}).map(([name, value]) => [name, String(value)]);
  return {
    command: typeof command === 'string' ? command : undefined,
    args: texts(args),
    env: Object.fromEntries(variables),
    listed: texts(listed),
  };
}

/** What to lay over the gateway's entry. The flags and variables that the user gave it stay. */
export function entryFor(client: Client, machine: Machine, old: Launch, plan: EntryPlan): JsonObject {
  const { node, script, home, passing } = plan;
  const isStale = (name: string): boolean => client.passing === 'fixed' && isSessionVariable(name);
  const env = Object.fromEntries(Object.entries(passing.env).filter(([name]) => !(name in old.env) || isStale(name)));
  if (home !== defaultHome(machine)) env.AAI_HOME = home;
  if (client.passing === 'fixed' && machine.platform !== 'win32')
    env.PATH = searchPath(node, old.env.PATH ?? machine.env.PATH);
  return compact({
    type: client.isTyped ? 'stdio' : undefined,
    command: node,
    args: [script, ...(gatewayFlags(old, /bin\.js$/) ?? [])],
    env: unlessEmpty(env),
    env_vars: unlessEmpty([...new Set([...old.listed, ...passing.listed])]),
  }) as JsonObject;
}

/** What follows the program, when the entry starts aai-bridge. `script` tells one more way to name it. */
export function gatewayFlags({ command = '', args }: Launch, script?: RegExp): string[] | undefined {
  // As an argument, a path that ends in the name is a folder that some other server works on.
  if (/(^|[\\/])aai-bridge(\.cmd)?$/.test(command)) return args;
  const program = /^aai-bridge(@.*)?$|[\\/](aai-bridge|\.program)[\\/]dist[\\/]bin\.js$/;
  const index = args.findIndex((word) => program.test(word) || script?.test(word));
  return index === -1 ? undefined : args.slice(index + 1);
}

export function defaultHome({ userHome }: Machine): string {
  return join(userHome, '.aai');
}

/** A desktop app's own PATH lacks what a shell adds, so the gateway's apps would miss `npx`, `uvx` and the like. */
function searchPath(node: string, path = ''): string {
  const folders = path.split(':').filter((it) => isAbsolute(it) && !isFleeting(it) && !it.includes('node_modules'));
  const first = folders.includes(dirname(node)) ? [] : [dirname(node)];
  return [...new Set([...first, ...folders, '/usr/bin', '/bin'])].join(':');
}

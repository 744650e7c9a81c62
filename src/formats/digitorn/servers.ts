import type { McpServer, Upstream } from '../../model/bindings/mcp.js';
import { isObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import type { PackageFiles } from '../../model/ports/format.js';
import type { Template } from '../../model/template.js';
import { isWebUrl, resolveUserPath } from '../../system/paths.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { Field } from '../common/field.js';
import type { Problems } from '../common/problems.js';
import type { Expressions } from './expressions.js';

const TRANSPORTS = ['stdio', 'sse', 'streamable_http', 'http'] as const;
/** A word of a command line. An expression is one piece, whatever spaces and quotes it holds. */
const WORD = /(?:\{\{[^{}]*\}\}|"[^"]*"|'[^']*'|\S)+/g;
const QUOTED = /(\{\{[^{}]*\}\})|"([^"]*)"|'([^']*)'/g;

interface ReadContext {
  expressions: Expressions;
  problems: Problems;
  files: PackageFiles | undefined;
}

/**
 * Whether the entry says how to reach the server. Other entries refer to the daemon's catalogue, which we cannot read.
 */
export function isExplicit(entry: Field): boolean {
  return isObject(entry.value) && entry.get('transport', 'command', 'url').isPresent;
}

export function readServer(id: string, entry: Field, context: ReadContext): Upstream {
  if (!/^\w[\w-]*$/.test(id)) throw entry.error('needs an id of letters, digits and underscores.');
  const implied = entry.get('url').isPresent && !entry.get('command').isPresent ? 'http' : 'stdio';
  const transport = entry.get('transport').choice(TRANSPORTS) ?? implied;
  const server =
    transport === 'stdio' ? localServer(entry, context) : remoteServer(entry, transport === 'sse', context);
  const timeoutMs = 1000 * (entry.get('timeout').positiveNumber() ?? 0) || undefined;
  noteWhatIsIgnored(entry, context.problems);
  return compact({ server, namePrefix: `${id}_`, timeoutMs, startTimeoutMs: Math.max(timeoutMs ?? 0, LIMITS.callMs) });
}

function localServer(entry: Field, { expressions, files }: ReadContext): McpServer {
  const line = entry.get('command');
  const given = entry.get('args').items();
  const [program = line, ...leading] = given.length > 0 ? [line] : wordsOf(line);
  const path = program.requiredString('npx').replace(/^\{\{\s*env\.HOME\s*\}\}/, '~');
  const parts = expressions.template(new Field(path, line.path));
  if (parts.some((part) => typeof part !== 'string')) {
    throw line.error('cannot hold a variable, since what runs is shown for consent. Write the path out.');
  }
  const command = parts.join('');
  const env = templates(entry.get('env'), expressions);
  const token = isObject(entry.get('auth').value) ? entry.get('auth').get('env_token_var') : undefined;
  const tokenName = token?.string();
  if (tokenName !== undefined)
    env[tokenName] ??= expressions.template(new Field(`{{secret.${tokenName}}}`, token?.path));
  return compact({
    transport: 'stdio',
    command: command.startsWith('~') ? resolveUserPath(command, files?.directory ?? '.') : command,
    args: unlessEmpty([...leading, ...given].map((arg) => expressions.template(arg))),
    env: unlessEmpty(env),
  });
}

function remoteServer(entry: Field, isSse: boolean, { expressions }: ReadContext): McpServer {
  const address = entry.get('url');
  const url = expressions.template(new Field(address.requiredString('https://example.com/mcp'), address.path));
  if (url.every((part) => typeof part === 'string') && !isWebUrl(url.join(''))) {
    throw address.expected('a URL that starts with https:// or http://');
  }
  const headers = unlessEmpty(templates(entry.get('headers'), expressions));
  return compact({ transport: isSse ? 'sse' : 'streamable-http', url, headers });
}

function wordsOf(line: Field): Field[] {
  return (line.text()?.match(WORD) ?? []).map((word) => new Field(word.replace(QUOTED, '$1$2$3'), line.path));
}

function templates(map: Field, expressions: Expressions): Record<string, Template> {
  return Object.fromEntries(map.entries().map(([name, value]) => [name, expressions.template(value)]));
}

function noteWhatIsIgnored(entry: Field, problems: Problems): void {
  const sandbox = entry.get('sandbox');
  if (sandbox.isPresent) {
    problems.add(
      'info',
      'The "sandbox" of an MCP server is not enforced: a local server runs with your own rights.',
      sandbox.path,
    );
  }
  const auth = entry.get('auth');
  if (isObject(auth.value) && auth.get('client_id', 'authorize_url', 'token_url').isPresent) {
    problems.warn(
      auth.error('names an OAuth client, which is not used. Put it under "oauth" for this app in config.json.'),
    );
  }
}

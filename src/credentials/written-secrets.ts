import type { McpServer } from '../model/bindings/mcp.js';
import type { InstalledApp } from '../model/installed-app.js';
import type { Template } from '../model/template.js';
import { isSecret } from './variables.js';

/** By its last word, since `KEY_FILE` or `AUTH_MODE` hold ordinary words that results must keep. */
const SECRET_NAME = /(key|token|secret|password|authorization|cookie|[_-](pat|pass))$/i;

/** Keys that stand in the config or the descriptor as they are. They are hidden like those that the gateway stores. */
export function writtenSecrets({ app, settings }: InstalledApp): string[] {
  const headers = Object.entries(settings.headers ?? {}).filter(([name]) => isSecret({ name, default: '' }));
  const ofServers = (app.upstreams ?? [])
    .flatMap(({ server }) => namedValues(server))
    .filter(([name]) => SECRET_NAME.test(name));
  return [...headers, ...ofServers].map(([, value]) => value.replace(/^(Bearer|Basic|Token) +/i, ''));
}

function namedValues(server: McpServer): [string, string][] {
  const entries = (templates: Record<string, Template> = {}): [string, string][] =>
    Object.entries(templates).map(([name, template]) => [name, literalOf(template)]);
  if (server.transport !== 'stdio')
    return [...entries(server.headers), ...new URLSearchParams(literalOf(server.url).split('?')[1])];
  const words = (server.args ?? []).map(literalOf);
  const flags = words.flatMap((word, index): [string, string][] => {
    const [, name, value = words[index + 1]?.replace(/^-.*/s, '')] = /^--?([\w-]+)(?:=(.*))?$/s.exec(word) ?? [];
    return name === undefined || value === undefined ? [] : [[name, value]];
  });
  return [...entries(server.env), ...flags];
}

/** Empty where a variable has a part in it: that is hidden as a variable. */
function literalOf(template: Template): string {
  return template.every((part) => typeof part === 'string') ? template.join('') : '';
}

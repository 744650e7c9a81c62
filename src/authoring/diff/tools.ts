import { isDeepStrictEqual } from 'node:util';
import { SchemaDocument } from '../../catalog/schema/document.js';
import type { App, Tool } from '../../model/app.js';
import { RISKS } from '../../model/app.js';
import type { Security } from '../../model/auth.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { addition, breaking, type Change, fix, missingFrom, warning } from './change.js';
import { schemaChanges } from './schemas.js';

const AUDIENCES = ['private', 'local', undefined];
const SURFACES = ['mcp', 'cli', 'rest', 'library'];
const PROSE = ['description', 'title', 'notes', 'tags'] as const;

export function toolChanges(before: InstalledApp, after: InstalledApp): Change[] {
  const now = new Map(after.app.tools.map((tool) => [tool.name, tool]));
  const oldNames = new Set(before.app.tools.map(({ name }) => name));
  const added = new Set(after.app.tools.filter(({ name }) => !oldNames.has(name)));
  const onOld = before.app.tools.flatMap((old) => {
    const same = now.get(old.name);
    const successor = same ?? [...added].find((tool) => isRenamed(old, tool));
    if (successor === undefined) return [{ tool: old.name, ...breaking('The tool was removed.') }];
    added.delete(successor);
    const changes = [
      ...(same ? [] : [breaking(`The tool was renamed to "${successor.name}".`)]),
      ...accessChanges(before.app, old, after.app, successor),
      ...contractChanges(before.app, old, after.app, successor),
      ...behaviourChanges(before, old, after, successor),
    ];
    return changes.map((change) => ({ tool: old.name, ...change }));
  });
  return [...onOld, ...[...added].map(({ name }) => ({ tool: name, ...addition('The tool was added.') }))];
}

/** Compares two values while ignoring each app's own folder, since two copies of a package have different paths. */
export function differs(before: InstalledApp, old: unknown, after: InstalledApp, now: unknown): boolean {
  const withoutDirectory = (value: unknown, { directory }: InstalledApp): unknown =>
    JSON.parse(JSON.stringify(value ?? null), (_key, item) =>
      typeof item === 'string' && directory !== undefined ? item.replaceAll(directory, '.') : item,
    );
  return (
    !isDeepStrictEqual(old, now) && !isDeepStrictEqual(withoutDirectory(old, before), withoutDirectory(now, after))
  );
}

function isRenamed(old: Tool, now: Tool): boolean {
  const isAlike = old.description === now.description && isDeepStrictEqual(old.inputSchema, now.inputSchema);
  return isAlike || (old.binding !== undefined && isDeepStrictEqual(old.binding, now.binding));
}

function accessChanges(oldApp: App, old: Tool, app: App, now: Tool): Change[] {
  const audience = AUDIENCES.indexOf(now.visibility) - AUDIENCES.indexOf(old.visibility);
  const [oldSurfaces, surfaces] = [old.surfaces ?? SURFACES, now.surfaces ?? SURFACES];
  const [oldWays, ways] = [waysToSignIn(oldApp, old), waysToSignIn(app, now)];
  const covers = (held: Security, asked: Security): boolean =>
    held.every((schemes) => asked.some((way) => missingFrom(way, schemes).length === 0));
  return [
    now.unavailable !== undefined && old.unavailable === undefined && breaking(`It is unavailable: ${now.unavailable}`),
    now.unavailable === undefined && old.unavailable !== undefined && addition('It became available.'),
    audience !== 0 && (audience < 0 ? breaking : addition)(`It is now ${now.visibility ?? 'public'}.`),
    ...missingFrom(oldSurfaces, surfaces).map((surface) => breaking(`It is no longer offered on ${surface}.`)),
    ...missingFrom(surfaces, oldSurfaces).map((surface) => addition(`It is now offered on ${surface}.`)),
    ...missingFrom(now.permissions, old.permissions).map((name) => breaking(`It now needs the permission "${name}".`)),
    ...missingFrom(old.permissions, now.permissions).map((name) => addition(`It no longer needs "${name}".`)),
    covers(oldWays, ways)
      ? !covers(ways, oldWays) && addition('It asks for fewer credentials, or takes another kind.')
      : breaking('It needs a credential that callers may not have.'),
  ].filter((change) => change !== false);
}

function waysToSignIn({ auth = {}, security }: App, tool: Tool): Security {
  const ways = tool.security ?? security ?? Object.keys(auth).map((name) => [name]);
  return ways.length === 0 ? [[]] : ways;
}

function contractChanges(oldApp: App, old: Tool, app: App, now: Tool): Change[] {
  const input = schemaChanges(
    new SchemaDocument(oldApp, old.inputSchema),
    new SchemaDocument(app, now.inputSchema),
    'input',
  );
  if (old.outputSchema === undefined) return now.outputSchema ? [...input, fix('Its result is now described.')] : input;
  if (now.outputSchema === undefined) return [...input, warning('Its result is no longer described.')];
  const [oldResult, result] = [new SchemaDocument(oldApp, old.outputSchema), new SchemaDocument(app, now.outputSchema)];
  return [...input, ...schemaChanges(oldResult, result, 'output')];
}

function behaviourChanges(before: InstalledApp, old: Tool, after: InstalledApp, now: Tool): Change[] {
  const changed = (key: keyof Tool): boolean => differs(before, old[key], after, now[key]);
  const isRiskier = RISKS.indexOf(now.risk) > RISKS.indexOf(old.risk);
  const consequence = now.risk === 'high' ? ', so each call needs approval' : '';
  return [
    changed('risk') &&
      (isRiskier || old.risk === 'high' ? warning : fix)(
        `Its risk went from ${old.risk} to ${now.risk}${consequence}.`,
      ),
    changed('idempotent') &&
      (old.idempotent ? warning('It is no longer safe to repeat.') : fix('Its stated idempotency changed.')),
    changed('deprecated') && (old.deprecated ? fix('Its deprecation changed.') : warning('It is deprecated.')),
    (changed('envelope') || changed('response')) && warning('Its reply is presented differently.'),
    changed('defaults') && warning('The defaults of its arguments changed.'),
    changed('timeoutMs') && fix('Its time limit changed.'),
    changed('binding') && fix('The request or command behind it changed.'),
    ...PROSE.filter(changed).map((key) => fix(`Its ${key} changed.`)),
  ].filter((change) => change !== false);
}

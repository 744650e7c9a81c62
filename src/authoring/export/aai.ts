import { fullSchema } from '../../catalog/schema/published.js';
import type { App, Tool } from '../../model/app.js';
import { BridgeError } from '../../model/errors.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { isObject, type JsonObject } from '../../model/json.js';
import { withoutSecretSamples } from '../secrets.js';
import { writeAuth } from './aai-auth.js';
import { writeRequest } from './aai-request.js';
import { type Lose, withoutCredentials } from './aai-templates.js';
import type { ExportNote } from './types.js';

const APP_LOSSES: Partial<Record<keyof App, string>> = {
  prompts: 'prompts',
  resources: 'resources',
  rules: 'own rules',
  checks: 'checks of this machine',
};
const TOOL_LOSSES: Partial<Record<keyof Tool, string>> = {
  response: 'response template',
  defaults: 'defaults that come from variables',
  permissions: 'permissions',
  visibility: 'visibility',
  surfaces: 'list of surfaces',
};

/** The app's HTTP tools as an aai.json, in dialect C, with a note for whatever that cannot say. */
export function exportAai(
  { app, settings }: InstalledApp,
  chosen: Tool[],
): { descriptor: object; tools: object[]; notes: ExportNote[] } {
  const notes: ExportNote[] = [];
  const loseFor =
    (tool?: string): Lose =>
    (what) =>
      void notes.push({ tool, message: `Not carried over: ${what}.` });
  const lose = loseFor();
  const carried = new Map<Tool, object>();
  for (const tool of chosen) {
    try {
      carried.set(tool, writeTool(tool, settings.baseUrl === undefined, loseFor(tool.name)));
    } catch (error) {
      if (!(error instanceof BridgeError)) throw error;
      notes.push({ tool: tool.name, message: `Left out: ${error.message}` });
    }
  }
  reportLosses(app, APP_LOSSES, "the app's", lose);
  for (const key of ['headers', 'oauth', 'env'] as const) if (settings[key]) lose(`"${key}" of your config`);
  for (const { name, default: fallback } of app.variables ?? [])
    if (fallback) lose(`the default of the variable ${name}`);
  const baseUrl = settings.baseUrl ?? app.baseUrl ?? standInAddress([...carried.keys()]);
  const tools = [...carried.values()];
  const descriptor = {
    schemaVersion: '1.0',
    version: app.version ?? '1.0.0',
    platform: 'web',
    app: { id: app.id, name: { en: app.name }, defaultLang: 'en', description: app.description, aliases: app.aliases },
    execution: { type: 'http', baseUrl: baseUrl && withoutCredentials(baseUrl, lose) },
    auth: writeAuth(app.auth, lose),
    security: app.security,
    guide: app.guide,
    setup: app.setup,
    schemaDialect: app.schemaDialect,
    tools,
    $defs: definitionsFor(app, [...carried.keys()], lose),
  };
  return { descriptor, tools, notes };
}

function writeTool(tool: Tool, keepsOwnAddress: boolean, lose: Lose): object {
  const { name, title, description, notes, tags, deprecated, risk, idempotent, security, binding } = tool;
  if (binding?.kind !== 'http') throw new BridgeError('NOT_IMPLEMENTED', 'only HTTP tools can be written as aai.json.');
  if (tool.visibility === 'private') throw new BridgeError('NOT_IMPLEMENTED', 'aai.json cannot keep a tool private.');
  const request = writeRequest(keepsOwnAddress ? binding : { ...binding, baseUrl: undefined }, tool.inputSchema, lose);
  reportLosses(tool, TOOL_LOSSES, 'its', lose);
  return {
    ...{ name, title, description, notes, tags, deprecated, risk, idempotent, security },
    parameters: cleaned(tool.inputSchema, lose),
    returns: tool.outputSchema && cleaned(tool.outputSchema, lose),
    execution: { ...request, timeout: tool.timeoutMs, envelope: tool.envelope },
  };
}

/** aai.json wants an address for the app. Where every tool has its own, it goes unused, and any of theirs will do. */
function standInAddress(tools: Tool[]): string | undefined {
  const addresses = tools.map(({ binding }) => (binding?.kind === 'http' ? binding.baseUrl : undefined));
  return addresses.includes(undefined) ? undefined : addresses[0];
}

/** Only those that the exported tools reach. */
function definitionsFor(app: App, tools: Tool[], lose: Lose): JsonObject | undefined {
  const allOf = tools.flatMap(({ inputSchema, outputSchema }) => [inputSchema, outputSchema ?? {}]);
  const { $defs } = fullSchema(app, { allOf });
  const shared = $defs && cleaned({ $defs }, lose).$defs;
  return isObject(shared) ? shared : undefined;
}

function cleaned(schema: JsonObject, lose: Lose): JsonObject {
  return withoutSecretSamples(schema, (name) => lose(`the default of "${name}", which may be a secret`));
}

function reportLosses(subject: object, losses: Record<string, string>, whose: string, lose: Lose): void {
  for (const [key, value] of Object.entries(subject))
    if (Object.hasOwn(losses, key) && Object.keys(value ?? {}).length > 0) lose(`${whose} ${losses[key]}`);
}

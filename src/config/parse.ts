import type * as z from 'zod';
import type { Auth } from '../model/auth.js';
import type { AppSettings } from '../model/config.js';
import { messageOf } from '../model/errors.js';
import { isObject, type Json } from '../model/json.js';
import type { DocumentPath } from '../model/ports/format.js';
import type { Problem } from '../model/problem.js';
import { parseDocument } from '../system/documents/parse.js';
import { didYouMean } from '../system/text/suggest.js';
import { appSettingsSchema, type ConfigFileContent, configSchema } from './schema.js';

/** Settings of the older gateway that have no effect here. */
const RETIRED_KEYS = [
  'scanIntervalMinutes',
  'rateLimit',
  'enableRegistry',
  'registryUrl',
  'enableWebUI',
  'httpPort',
  'aiApiEndpoint',
  'toolApproval',
];

export type FileSettings = Omit<ConfigFileContent, 'apps'> & { apps?: Record<string, AppSettings> };

/** Reads an app's `auth` setting, which is written as in a descriptor. Throws a `BridgeError`. */
export type ReadAuth = (value: Json) => Record<string, Auth>;

type Report = (path: DocumentPath, severity: Problem['severity'], message: string) => void;

/** `settings` is absent when the file as a whole is invalid. An invalid entry under `apps` disables only that app. */
export async function parseConfig(
  text: string,
  source: string,
  readAuth: ReadAuth,
): Promise<{ settings?: FileSettings; problems: Problem[] }> {
  const document = await parseDocument(text, 'json');
  const problems: Problem[] = [];
  const report: Report = (path, severity, message) => {
    const subject = path.length === 0 ? '' : `${path.join('.')}: `;
    problems.push({ source, severity, message: subject + message, ...document.locate(path) });
  };
  if (!isObject(document.value)) {
    report([], 'error', 'The config must be a JSON object, such as {"apps": {}}.');
    return { problems };
  }
  const { apps = {}, ...rest } = document.value;
  if (!isObject(apps)) report(['apps'], 'error', 'expected an object of settings by app id.');
  const general = check(configSchema, rest, [], report);
  if (general === undefined || !isObject(apps)) return { problems };
  const entries = Object.entries(apps).map(([id, entry]) => [id, parseApp(entry, ['apps', id], report, readAuth)]);
  return { settings: { ...general, apps: Object.fromEntries(entries) }, problems };
}

function parseApp(entry: Json, path: DocumentPath, report: Report, readAuth: ReadAuth): AppSettings {
  const reportTurnedOff: Report = (at, severity, message) =>
    report(at, severity, severity === 'error' ? `${message} The app is off until this is corrected.` : message);
  const content = check(appSettingsSchema, entry, path, reportTurnedOff);
  if (content === undefined) return { enabled: false };
  const { auth, ...settings } = content;
  try {
    return auth === undefined ? settings : { ...settings, auth: readAuth(auth) };
  } catch (error) {
    reportTurnedOff([...path, 'auth'], 'error', messageOf(error));
    return { enabled: false };
  }
}

/**
 * Validates an object. An unknown key at its top level is a warning, unless it holds policy rules. An unknown key in a
 * nested object is an error.
 */
function check<S extends z.ZodObject>(
  shape: S,
  value: Json,
  path: DocumentPath,
  report: Report,
): z.infer<S> | undefined {
  const known = Object.keys(shape.shape);
  const unknown = Object.entries(isObject(value) ? value : {}).filter(([key]) => !known.includes(key));
  let losesRules = false;
  for (const [key, content] of unknown) {
    if (RETIRED_KEYS.includes(key)) {
      report([...path, key], 'info', 'this setting of the older gateway is not used. You can remove it.');
    } else if (holdsRules(key, content)) {
      report([...path, key], 'error', 'rules are not read from here. Put them under "policy", at the top level.');
      losesRules = true;
    } else report([...path, key], 'warning', `unknown setting, ignored.${didYouMean(key, known)}`);
  }
  const result = shape.safeParse(
    isObject(value) ? Object.fromEntries(Object.entries(value).filter(([key]) => known.includes(key))) : value,
  );
  for (const issue of result.error?.issues ?? []) {
    const at = issue.path.map((step) => (typeof step === 'number' ? step : String(step)));
    report([...path, ...at], 'error', `${issue.message.replace(/^Invalid (input|option): /, '')}.`);
  }
  return losesRules ? undefined : result.data;
}

/** Detects misplaced `deny` and `ask` rules. Ignoring them would allow calls that the user meant to stop. */
function holdsRules(key: string, content: Json): boolean {
  return ['deny', 'ask'].some((kind) => key === kind || (isObject(content) && kind in content));
}

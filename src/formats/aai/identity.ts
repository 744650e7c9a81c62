import type { App } from '../../model/app.js';
import { isObject } from '../../model/json.js';
import { undeclaredId } from '../common/app-id.js';
import { unlessEmpty } from '../common/compact.js';
import { type Field, sameName } from '../common/field.js';
import type { ReadContext } from './context.js';

type Identity = Pick<App, 'id' | 'name' | 'description' | 'version' | 'aliases'>;

export function readIdentity(root: Field, { descriptor, problems }: ReadContext): Identity {
  // Dialect A keeps at the root what the others keep under `app`.
  const app = isObject(root.get('app').value) ? root.get('app') : root;
  const exposure = root.get('exposure');
  const defaultLang = problems.optional(() => app.get('defaultLang').string());
  const names = problems.optional(() => readTranslations(app.get('name'))) ?? [];
  const defaultName = inDefaultLanguage(names, defaultLang);

  const id = app.get('appId', 'id').string() ?? undeclaredId(descriptor, defaultName ?? '');

  const name = inLocale(names, descriptor.locale) ?? defaultName ?? id;
  const descriptions = problems.optional(() => readTranslations(app.get('description').or(exposure.get('summary'))));
  const keywords =
    problems.optional(() => [...app.get('aliases').strings(), ...exposure.get('keywords').strings()]) ?? [];
  const [untagged, ...otherNames] = typeof app.get('name').value === 'string' ? name.split('|') : [name];
  const aliases = [...keywords, ...otherNames, ...names.map(([, text]) => text)].map((alias) => alias.trim());
  return {
    id,
    name: untagged?.trim() || id,
    // Descriptions are for the agent, so they do not follow the user's locale.
    description: inDefaultLanguage(descriptions ?? [], 'en') ?? '',
    version: problems.optional(() => readVersion(root.get('version').or(app.get('version')))),
    aliases: unlessEmpty([...new Set(aliases)].filter((alias) => alias !== name && alias !== '')),
  };
}

type Translations = [tag: string, text: string][];

function readTranslations(field: Field): Translations {
  const entries: [string, Field][] = isObject(field.value) ? field.entries() : [['default', field]];
  return entries.flatMap(([tag, entry]): Translations => {
    const text = entry.string();
    return text === undefined ? [] : [[tag, text]];
  });
}

/** The spec's order: the exact tag, then any of the same language. */
function inLocale(translations: Translations, locale: string): string | undefined {
  const tag = locale.replace(/[.@].*/, '');
  const language = (text: string): string => text.toLowerCase().replace(/[-_].*/, '');
  const match =
    translations.find(([it]) => sameName(it, tag)) ??
    translations.find(([it]) => sameName(it, language(tag))) ??
    translations.find(([it]) => language(it) === language(tag));
  return match?.[1];
}

function inDefaultLanguage(translations: Translations, defaultLang = 'default'): string | undefined {
  return inLocale(translations, defaultLang) ?? inLocale(translations, 'en') ?? translations[0]?.[1];
}

/** An unquoted `1.0` is parsed as the number 1, so the `.0` is restored. */
function readVersion(field: Field): string | undefined {
  return Number.isInteger(field.value) ? `${field.value}.0` : field.string();
}

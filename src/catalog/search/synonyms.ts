import { termsOf } from './words.js';

/** Words that people and APIs use for the same thing. */
const GROUPS: readonly string[] = [
  'create add new make insert',
  'create generate build make',
  'get fetch retrieve read show view',
  'list all browse enumerate show',
  'search find lookup query discover locate',
  'update edit change modify patch set rename',
  'delete remove erase destroy drop clear',
  'send post submit publish',
  'start run execute launch trigger begin',
  'stop cancel abort terminate halt kill',
  'enable activate',
  'disable deactivate',
  'copy duplicate clone',
  'save store write',
  'download export',
  'upload import attach',
  'calculate compute estimate',
  'convert transform',
  'check verify validate',
  'recommend suggest advice',
  'summarize summary overview',
  'buy purchase order shop',
  'book reserve reservation',
  'login signin authenticate',
  'information info details',
  'settings configuration config preferences options',
  'user member person people account',
  'customer client',
  'company business organization org',
  'email mail inbox',
  'message sms chat text',
  'image photo picture',
  'movie film',
  'song music track',
  'folder directory',
  'document doc file',
  'repository repo',
  'database db sql',
  'issue ticket bug',
  'task todo',
  'meeting event appointment calendar',
  'price cost fee',
  'invoice bill',
  'website site webpage url',
  'app application',
  'car vehicle',
  'trip travel vacation',
  'job career',
  'house home property',
  'average mean',
];

export function createSynonyms(): ReadonlyMap<string, readonly string[]> {
  const synonyms = new Map<string, string[]>();
  for (const terms of GROUPS.map(termsOf)) {
    for (const term of terms)
      synonyms.set(term, [...(synonyms.get(term) ?? []), ...terms.filter((other) => other !== term)]);
  }
  return synonyms;
}

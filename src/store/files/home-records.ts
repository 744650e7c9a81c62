import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { LOCAL_OWNER } from '../../model/caller.js';
import { fileError, isMissing } from '../../system/files.js';

/** Folders of `state/` that hold no records of the local owner. */
const NON_RECORD_FOLDERS = ['users', 'locks', 'counters'];

/** A record's file. The organisation, user and name are as they are encoded in its path. */
export interface RecordFile {
  organization: string;
  user: string;
  kind: string;
  name: string;
  path: string;
}

/** Every record in a home folder, whatever its kind and owner. */
export function recordFilesIn(home: string): RecordFile[] {
  const state = join(home, 'state');
  const users = join(state, 'users');
  const localKinds = namesIn(state).filter((name) => /^[a-z-]+$/.test(name) && !NON_RECORD_FOLDERS.includes(name));
  const folders = [
    { ...LOCAL_OWNER, kind: 'tokens', folder: join(home, 'tokens') },
    ...localKinds.map((kind) => ({ ...LOCAL_OWNER, kind, folder: join(state, kind) })),
    ...namesIn(users).flatMap((organization) =>
      namesIn(join(users, organization)).flatMap((user) => {
        const own = join(users, organization, user);
        return namesIn(own).map((kind) => ({ organization, user, kind, folder: join(own, kind) }));
      }),
    ),
  ];
  return folders.flatMap(({ folder, ...location }) =>
    namesIn(folder)
      .filter((name) => name.endsWith('.json'))
      .map((name) => ({ ...location, name: basename(name, '.json'), path: join(folder, name) })),
  );
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (isMissing(error)) return [];
    throw fileError('read', folder, error);
  }
}

import { join } from 'node:path';
import { isLocalOwner, type Owner } from '../../model/caller.js';
import type { Logger } from '../../model/logger.js';
import type { RecordKind, Records, Store } from '../../model/store.js';
import { withFileLock } from '../../system/lock.js';
import { encodeFileName } from '../../system/paths.js';
import { AuditFile } from './audit-file.js';
import { RecordFolder } from './record-folder.js';
import { Sweeper } from './sweeper.js';

/** The store in the home folder. It creates nothing until something is written. */
export function createFileStore(home: string, log: Logger): Store {
  const state = join(home, 'state');
  const audit = new AuditFile(state, log);
  const sweeper = new Sweeper(log);

  function folderOf(kind: string, owner: Owner): string {
    if (!isLocalOwner(owner))
      return join(state, 'users', encodeFileName(owner.organization), encodeFileName(owner.user), kind);
    return join(kind === 'tokens' ? home : state, kind);
  }

  return {
    records: <T>(kind: RecordKind<T>, owner: Owner): Records<T> =>
      new RecordFolder(folderOf(kind.name, owner), kind, sweeper, log),
    withLock: (name, work, signal) => withFileLock(join(state, 'locks', encodeFileName(name)), work, signal),
    appendAudit: (entry) => audit.append(entry),
    readAudit: async (query) => audit.read(query),
    close: async () => audit.flush(),
  };
}

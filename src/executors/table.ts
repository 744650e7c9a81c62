import { acpKind } from './acp/kind.js';
import { appleScriptKind } from './apple-script/kind.js';
import { comKind } from './com/kind.js';
import { dbusKind } from './dbus/kind.js';
import { documentKind } from './document/kind.js';
import { httpKind } from './http/kind.js';
import { processKind } from './process/kind.js';
import type { KindTable } from './registry.js';
import { shellKind } from './shell/kind.js';

/** The binding kinds that need nothing but the common services. */
export const KINDS: KindTable = {
  http: httpKind,
  process: processKind,
  shell: shellKind,
  dbus: dbusKind,
  'apple-script': appleScriptKind,
  com: comKind,
  acp: acpKind,
  document: documentKind,
};

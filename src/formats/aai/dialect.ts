import { isObject, type Json } from '../../model/json.js';

/** In the order of their letters in docs/formats/aai.md: A, B and C (read as one), D, E. */
export type Dialect = 'multi-platform' | 'single-platform' | 'pointer' | 'draft';

/** Detects the dialect from the document's shape, because the version string does not distinguish them. */
export function dialectOf(root: Json | undefined): Dialect | undefined {
  if (!isObject(root)) return undefined;
  if (isObject(root.platforms)) return 'multi-platform';
  if (isObject(root.access) && ('app' in root || 'protocol' in root.access)) return 'pointer';
  if ('identity' in root && 'runtimes' in root) return 'draft';
  const hasVersion = 'schemaVersion' in root || 'schema_version' in root;
  // Other formats also have `app` and `tools`, but their `tools` is not a list.
  const hasTools = Array.isArray(root.tools) || (hasVersion && ('tools' in root || 'execution' in root));
  return isObject(root.app) && hasTools ? 'single-platform' : undefined;
}

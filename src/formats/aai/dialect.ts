import { isObject, type Json } from '../../model/json.js';

/** A, then B and C together, then D, then E. */
export type Dialect = 'multi-platform' | 'single-platform' | 'pointer' | 'draft';

/** The version string cannot tell the dialects apart, so the shape does. */
export function dialectOf(root: Json | undefined): Dialect | undefined {
  if (!isObject(root)) return undefined;
  if (isObject(root.platforms)) return 'multi-platform';
  if (isObject(root.access) && ('app' in root || 'protocol' in root.access)) return 'pointer';
  if ('identity' in root && 'runtimes' in root) return 'draft';
  const hasVersion = 'schemaVersion' in root || 'schema_version' in root;
  // Other formats have an `app` and `tools` too, but their `tools` is no list.
  const hasTools = Array.isArray(root.tools) || (hasVersion && ('tools' in root || 'execution' in root));
  return isObject(root.app) && hasTools ? 'single-platform' : undefined;
}

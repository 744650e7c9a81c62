import { posix } from 'node:path';
import type { Resource } from '../../model/content.js';
import { own } from '../../model/json.js';
import { compact } from './compact.js';

/** A file with any other extension is served as text or binary, depending on its content. */
const MEDIA_TYPES: Record<string, string> = {
  '.md': 'text/markdown',
  '.txt': 'text/plain',
  '.csv': 'text/csv',
  '.html': 'text/html',
  '.json': 'application/json',
  '.yaml': 'application/yaml',
  '.yml': 'application/yaml',
  '.toml': 'application/toml',
  '.xml': 'application/xml',
  '.pdf': 'application/pdf',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.gif': 'image/gif',
  '.webp': 'image/webp',
};

/** A resource for a file of the package, with its path as the URI. The file is read on demand. */
export function fileResource(path: string, description?: string): Resource {
  return compact({
    uri: path.split('/').map(encodeURIComponent).join('/').replaceAll('%40', '@'),
    name: path,
    description,
    mimeType: own(MEDIA_TYPES, posix.extname(path).toLowerCase()),
    content: { file: path },
  });
}

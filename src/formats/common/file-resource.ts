import { posix } from 'node:path';
import type { Resource } from '../../model/content.js';
import { own } from '../../model/json.js';
import { compact } from './compact.js';

/** Any other file is served as text or as bytes, by what it holds. */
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

/** A file of the package, under its own path. It is read when asked for. */
export function fileResource(path: string, description?: string): Resource {
  return compact({
    uri: path.split('/').map(encodeURIComponent).join('/').replaceAll('%40', '@'),
    name: path,
    description,
    mimeType: own(MEDIA_TYPES, posix.extname(path).toLowerCase()),
    content: { file: path },
  });
}

import { extname } from 'node:path';
import { own } from '../../model/json.js';

export const BINARY_TYPE = 'application/octet-stream';

const BY_EXTENSION: Readonly<Record<string, string>> = {
  '.csv': 'text/csv',
  '.gif': 'image/gif',
  '.gz': 'application/gzip',
  '.html': 'text/html',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.json': 'application/json',
  '.md': 'text/markdown',
  '.mp3': 'audio/mpeg',
  '.mp4': 'video/mp4',
  '.pdf': 'application/pdf',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain',
  '.wav': 'audio/wav',
  '.webp': 'image/webp',
  '.xml': 'application/xml',
  '.zip': 'application/zip',
};

export function isJsonType(mediaType: string): boolean {
  return /^[^;]*[/+]json\s*(;|$)/i.test(mediaType);
}

export function isXmlType(mediaType: string): boolean {
  return /^[^;]*[/+]xml\s*(;|$)/i.test(mediaType);
}

export function isFormType(mediaType: string): boolean {
  return /^application\/x-www-form-urlencoded/i.test(mediaType);
}

export function isMultipartType(mediaType: string): boolean {
  return /^multipart\//i.test(mediaType);
}

/** The declared type where it names exactly one, else what the file's name suggests. */
export function typeOfFile(path: string, declared: string | undefined): string {
  if (declared !== undefined && !/[*,]/.test(declared)) return declared;
  return own(BY_EXTENSION, extname(path).toLowerCase()) ?? BINARY_TYPE;
}

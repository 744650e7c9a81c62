import { randomUUID } from 'node:crypto';
import type { HttpBodyField } from '../../model/bindings/http.js';
import { isObject, type Value } from '../../model/json.js';
import { type Body, documentsOf, isConcreteType, typeOfFile } from './media-types.js';
import { documentOf, type FilledField, pairsOf, verbatim } from './styles.js';
import type { ReadUpload } from './uploads.js';

interface Part {
  name: string;
  fileName?: string;
  type?: string;
  content: string | Buffer;
}

export async function multipartBody(mediaType: string, fields: FilledField[], read: ReadUpload): Promise<Body> {
  const boundary = `aai-bridge-${randomUUID()}`;
  const chunks: Buffer[] = [];
  for (const [field, value] of fields) {
    for (const part of field.file ? await fileParts(field, value, read) : valueParts(field, value)) {
      const content = typeof part.content === 'string' ? Buffer.from(part.content) : part.content;
      chunks.push(Buffer.from(`--${boundary}\r\n${truncate(part)}\r\n\r\n`), content, Buffer.from('\r\n'));
    }
  }
  chunks.push(Buffer.from(`--${boundary}--\r\n`));
  return { type: `${mediaType.split(';', 1)[0]}; boundary=${boundary}`, content: Buffer.concat(chunks) };
}

async function fileParts(field: HttpBodyField, value: Value, read: ReadUpload): Promise<Part[]> {
  const parts: Part[] = [];
  for (const path of value === null ? [] : [value].flat()) {
    const { name, bytes } = await read(field.arg, path);
    parts.push({ name: field.name, fileName: name, type: typeOfFile(name, field.mediaType), content: bytes });
  }
  return parts;
}

/** Follows OpenAPI: one part per array item, and JSON for an object, unless a style or type says otherwise. */
function valueParts(field: HttpBodyField, value: Value): Part[] {
  const { name, mediaType } = field;
  if (value === null) return [];
  if (isConcreteType(mediaType)) {
    return documentsOf(value, mediaType).map((item) => ({
      name,
      type: mediaType,
      content: documentOf(item, mediaType),
    }));
  }
  if (field.style !== undefined || field.explode === false) {
    return pairsOf(field, value, verbatim).map(([key, content]) => ({ name: key, content }));
  }
  return [value].flat().map((item) => {
    const type = isObject(item) || Array.isArray(item) ? 'application/json' : undefined;
    return { name, type, content: documentOf(item, type ?? '') };
  });
}

function truncate({ name, fileName, type }: Part): string {
  const quote = (text: string): string => `"${text.replace(/["\\\r\n]/g, encodeURIComponent)}"`;
  const file = fileName === undefined ? '' : `; filename=${quote(fileName)}`;
  const contentType = type === undefined ? '' : `\r\nContent-Type: ${type.replace(/[\r\n]/g, '')}`;
  return `Content-Disposition: form-data; name=${quote(name)}${file}${contentType}`;
}

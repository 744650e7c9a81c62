import { readFile } from 'node:fs/promises';
import { deserialize, serialize } from 'node:v8';
import { writeAtomically } from '../../system/files.js';

const VERSION = 1;

/** Vectors by the hash of their text. A cache that is missing or damaged reads as empty. */
export async function readVectors(file: string): Promise<Map<string, Float32Array>> {
  try {
    const { version, vectors } = deserialize(await readFile(file));
    return new Map(version === VERSION ? vectors : []);
  } catch {
    return new Map();
  }
}

export function writeVectors(file: string, vectors: [string, Float32Array][]): Promise<void> {
  return writeAtomically(file, serialize({ version: VERSION, vectors }), { private: true, durable: false });
}

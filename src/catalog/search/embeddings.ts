import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Config } from '../../model/config.js';
import { messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { HttpClient } from '../../model/ports/http.js';
import type { Logger } from '../../model/ports/logger.js';
import { writeAtomically } from '../../system/files.js';
import { digest, digestOf } from '../../system/hash.js';

export type Endpoint = NonNullable<Config['embeddings']>;

export interface EmbeddingServices {
  http: HttpClient;
  env: NodeJS.ProcessEnv;
  home: string;
  log: Logger;
}

const BATCH_SIZE = 64;
const BATCH_MS = 60_000;
const QUERY_MS = 2000;
const PAUSE_AFTER_FAILURE_MS = 30_000;

const CACHE_VERSION = 1;

/** Unit vectors from an OpenAI-compatible endpoint. A failure is logged and gives undefined. */
export class Embeddings {
  private pausedUntil = 0;

  constructor(
    readonly endpoint: Endpoint,
    private readonly services: EmbeddingServices,
    private readonly closed: AbortSignal,
  ) {}

  async ofQuery(query: string): Promise<Float32Array | undefined> {
    return (await this.request([query], QUERY_MS))?.[0];
  }

  /** Requests embeddings only for the texts that are not in the named cache. */
  async ofTexts(cacheName: string, texts: string[]): Promise<Float32Array[] | undefined> {
    const file = join(this.services.home, 'cache', 'embeddings', digestOf([this.endpoint, cacheName]));
    const vectors = await readVectors(file);
    const wanted = new Map(texts.map((text) => [digest(text), text]));
    const missing = [...wanted].filter(([key]) => !vectors.has(key));
    let done = 0;
    for (; done < missing.length; done += BATCH_SIZE) {
      const batch = missing.slice(done, done + BATCH_SIZE);
      const fetched = await this.request(
        batch.map(([, text]) => text),
        BATCH_MS,
      );
      if (fetched === undefined) break;
      for (const [at, vector] of fetched.entries()) vectors.set(batch[at]?.[0] ?? '', vector);
    }
    if (done > 0) {
      await writeVectors(
        file,
        [...vectors].filter(([key]) => wanted.has(key)),
      ).catch((error: unknown) => {
        this.services.log.warn(`Embeddings are not cached. ${messageOf(error)}`);
      });
    }
    return done < missing.length ? undefined : texts.flatMap((text) => vectors.get(digest(text)) ?? []);
  }

  private async request(input: string[], timeoutMs: number): Promise<Float32Array[] | undefined> {
    if (Date.now() < this.pausedUntil) return undefined;
    const { url, model, apiKeyEnv } = this.endpoint;
    const key = apiKeyEnv === undefined ? undefined : this.services.env[apiKeyEnv];
    try {
      const address = new URL(url);
      address.pathname = address.pathname.replace(/(?:\/embeddings)?\/?$/, '/embeddings');
      const { status, body } = await this.services.http.request({
        method: 'POST',
        url: address.href,
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ model, input }),
        credentials: key
          ? { origins: [address.origin], headers: { authorization: `Bearer ${key}` }, query: {} }
          : undefined,
        allowPrivate: true,
        signal: AbortSignal.any([this.closed, AbortSignal.timeout(timeoutMs)]),
      });
      if (status !== 200) throw new Error(`it answered with status ${status}`);
      return vectorsIn(JSON.parse(body.toString()), input.length);
    } catch (error) {
      this.pausedUntil = Date.now() + PAUSE_AFTER_FAILURE_MS;
      const message = `Searching by keywords alone, since the embeddings endpoint failed: ${messageOf(error)}`;
      if (!this.closed.aborted) this.services.log.warn(message);
      return undefined;
    }
  }
}

function vectorsIn(reply: unknown, count: number): Float32Array[] {
  const data: unknown[] = isObject(reply) && Array.isArray(reply.data) ? reply.data : [];
  const vectors = data
    .filter((item) => isObject(item))
    .sort((left, right) => Number(left.index ?? 0) - Number(right.index ?? 0))
    .map(({ embedding }) => Float32Array.from(Array.isArray(embedding) ? embedding : []))
    .map((vector) => ({ vector, length: Math.hypot(...vector) }));
  if (vectors.length !== count || !vectors.every(({ length }) => length > 0)) {
    throw new Error('its reply does not hold one vector for each text');
  }
  return vectors.map(({ vector, length }) => vector.map((value) => value / length));
}

/** Vectors by the hash of their text. A cache that is missing or damaged reads as empty. */
async function readVectors(file: string): Promise<Map<string, Float32Array>> {
  try {
    const { version, vectors } = deserialize(await readFile(file));
    return new Map(version === CACHE_VERSION ? vectors : []);
  } catch {
    return new Map();
  }
}

function writeVectors(file: string, vectors: [string, Float32Array][]): Promise<void> {
  return writeAtomically(file, serialize({ version: CACHE_VERSION, vectors }), { private: true, durable: false });
}

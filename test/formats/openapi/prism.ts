import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import fc from 'fast-check';
import { onTestFinished } from 'vitest';
import { freePort } from '../../support/loopback.js';
import { TEST_MODULES } from '../../support/project.js';

const VERDICT =
  /The request passed the validation rules|Request did not pass the validation rules|Request terminated with error/;

/** Prism, serving a document on loopback. Its log decides validity, since it cannot mock a reply to every valid request. */
export async function startPrism(document: string) {
  const port = await freePort();
  const bin = join(TEST_MODULES, '@stoplight/prism-cli/dist/index.js');
  const child = spawn(
    process.execPath,
    [bin, 'mock', document, '--host', '127.0.0.1', '--port', String(port), '--multiprocess=false'],
    { env: {} },
  );
  onTestFinished(() => void child.kill());
  let log = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      log += text;
    });
  }
  const ended = once(child, 'exit').then(() => `Prism ended: ${log}`);
  async function logged(pattern: RegExp) {
    while (!pattern.test(log)) {
      const outcome = await Promise.race([once(child.stdout, 'data'), ended]);
      if (typeof outcome === 'string') throw new Error(outcome);
    }
  }
  await logged(/Prism is listening/);

  /** Undefined when Prism accepts the request that the call makes, and otherwise why not. */
  async function refusal(call: () => Promise<{ text: string; isError?: boolean }>) {
    log = '';
    const result = await call();
    if (result.isError && !/\b[345]\d\d\b/.test(result.text.slice(0, 200))) return `Not sent: ${result.text}`;
    await logged(/Request received/);
    await logged(VERDICT);
    const request = log.slice(log.indexOf('Request received'));
    return VERDICT.exec(request)?.[0].includes('passed') || !result.isError
      ? undefined
      : `${result.text.slice(0, 300)}\n${request.slice(0, 1500)}`;
  }
  return { url: `http://127.0.0.1:${port}`, refusal };
}

const BY_FORMAT = {
  'date-time': '2026-01-02T03:04:05Z',
  date: '2026-01-02',
  uuid: '123e4567-e89b-42d3-a456-426614174000',
  uri: 'https://example.com/a',
  url: 'https://example.com/a',
  email: 'ada@example.com',
  json: '{}',
  byte: 'SGk=',
};

/** A value made from a published schema alone. Optional properties are filled in down to `depth` levels. */
export function sampleOf(schema, depth: number) {
  if (schema.enum) return schema.enum[0];
  if (schema.anyOf) return sampleOf(schema.anyOf[0], depth);
  if (schema.type === 'boolean') return true;
  if (schema.type === 'integer' || schema.type === 'number') return schema.minimum ?? Math.min(schema.maximum ?? 1, 1);
  if (schema.type === 'array') return Array.from({ length: schema.minItems || 1 }, () => sampleOf(schema.items, depth));
  if (schema.type === 'object') {
    const wanted = Object.entries(schema.properties ?? {}).filter(
      ([name]) => depth > 0 || schema.required?.includes(name),
    );
    return Object.fromEntries(wanted.map(([name, property]) => [name, sampleOf(property, depth - 1)]));
  }
  if (schema.description?.includes("inside the gateway's roots")) return 'sample.txt';
  const format = schema.format ?? /Format: ([\w-]+)\./.exec(schema.description ?? '')?.[1];
  if (BY_FORMAT[format]) return BY_FORMAT[format];
  const { minLength = 1, maxLength = Number.POSITIVE_INFINITY } = schema;
  if (schema.pattern === undefined) return 'a&b é'.padEnd(minLength, 'x').slice(0, maxLength);
  const texts = fc.sample(fc.stringMatching(new RegExp(schema.pattern)), { numRuns: 30, seed: 1 });
  return texts.find(({ length }) => length >= minLength && length <= maxLength) ?? texts[0];
}

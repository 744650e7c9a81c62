import { expect, test } from 'vitest';
import { TemplateWriter } from '../../src/authoring/export/aai-templates.js';
import { SecretExtractor } from '../../src/setup/clients/import/secrets.js';

const LENGTH = 400_000;

test.each(['{', '${', 'a'])('export keeps a long run of %s, and still finds what follows it', (unit) => {
  const writer = new TemplateWriter({}, () => {});
  const run = unit.repeat(LENGTH / unit.length);
  expect(writer.named('note', [run]) === run).toBe(true);
  expect(writer.named('token', [run])).toBe(`\${TOKEN}`);
  expect(writer.path([run]).length).toBe(unit === '${' ? LENGTH / 2 : LENGTH);
  expect(() => writer.path([`${run}\n{id}`])).toThrow('braces in a path');
});

test('import finds a secret in a query after a long name without a value', () => {
  const sieve = new SecretExtractor({ name: 'client' });
  const start = `https://example.com/mcp?${'a'.repeat(LENGTH)}`;
  expect(sieve.url(`${start}&token=hunter2`).slice(start.length)).toBe(`&token=\${TOKEN}`);
  expect([...sieve.secrets]).toEqual([['TOKEN', 'hunter2']]);
});

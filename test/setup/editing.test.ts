import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JSON_EDITOR } from '../../src/setup/clients/files/json-editor.js';
import { SettingsFile } from '../../src/setup/clients/files/settings-file.js';
import { TOML_EDITOR } from '../../src/setup/clients/files/toml-editor.js';
import { parseJsonc } from '../../src/system/documents/jsonc.js';
import { parseToml } from '../../src/system/documents/toml.js';
import { sandbox } from '../support/sandbox.js';

const word = fc.oneof(fc.string({ unit: 'binary' }), fc.string()).filter((it) => !['a', 'b', '__proto__'].includes(it));

test('a JSON member comes and goes without harm to any comment', () => {
  const gap = fc.constantFrom('', ' ', '\n  ', '\r\n\t', ' // note, }\n', '/* note, */');
  const members = fc.constantFrom('', '"a":1', '"a":1~,', '"a":1~,~"b":[]');
  fc.assert(
    fc.property(fc.infiniteStream(gap), members, word, word, (gaps, inner, key, value) => {
      const text = `~{~"s":{~${inner}~}~}~`.replaceAll('~', () => gaps.next().value);
      const { s } = parseJsonc(text).value;
      const added = JSON_EDITOR.set(text, ['s', key], { value });
      expect(parseJsonc(added).value.s).toEqual({ ...s, [key]: { value } });
      for (const name of [key, ...Object.keys(s)]) {
        const removed = JSON_EDITOR.remove(added, ['s', name]);
        const { [name]: _, ...rest } = parseJsonc(added).value.s;
        expect([parseJsonc(removed).value.s, removed.split('note').length]).toEqual([rest, text.split('note').length]);
      }
    }),
  );
});

test('a TOML table of any text comes and goes without a trace', () => {
  const lookalike = 'x = """\n[s.b]\n"quoted""""\ny = [ # ]\n  \'#\',\n]\n';
  const text = fc.constantFrom(
    '',
    '# note',
    lookalike,
    '[s.a]\r\nk = 1\r\n',
    's.a.k = 1',
    '[s]\na = { k = 1 }\n[[t]]\n',
  );
  fc.assert(
    fc.property(text, word, word, (before, key, value) => {
      const added = TOML_EDITOR.set(before, ['s', key], { value, list: [value] });
      expect(parseToml(added).value.s[key]).toEqual({ value, list: [value] });
      expect(TOML_EDITOR.remove(added, ['s', key])).toBe(before);
    }),
  );
});

test.each([
  '[s.a]\nc = "old" # note\n[other]\n[s.a.env]\nA = "1"\n',
  '[s."a".env] # note\nA = "1"',
  's = { a = { c = "old", env = { A = "1" } } } # note',
  '[s]\n# note\na.c = "old"\na.env.A = "1"\n',
])('a TOML entry is changed in whichever way it is written: %j', async (text) => {
  const path = sandbox().write('config.toml', text);
  const file = new SettingsFile(path, 'toml');
  file.merge(['s', 'a'], { c: 'new', env: { B: '2' }, list: [] });
  file.merge(['s', 'b'], { c: 'b' });
  expect(file.get(['s'])).toEqual({ a: { c: 'new', env: { A: '1', B: '2' }, list: [] }, b: { c: 'b' } });
  file.remove(['s', 'a']);
  expect(file.get(['s'])).toEqual({ b: { c: 'b' } });
});

test("another program's write in the meantime is not lost", async () => {
  const box = sandbox();
  const file = new SettingsFile(box.write('a.json', '// only a comment'), 'json');
  file.merge(['s', 'a'], 1);
  box.write('a.json', '{}');
  await expect(file.save()).rejects.toThrow('Another program changed the file');
});

import { chmodSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { editCanvas } from '../../../src/apps/leancanvas/file/edit.js';
import { COLORS, OPTIONAL_FIELDS, SECTIONS, VALIDATIONS } from '../../../src/apps/leancanvas/model.js';
import { addItem, removeItem, updateItem } from '../../../src/apps/leancanvas/operations/items.js';
import { sandbox } from '../../support/sandbox.js';
import { bundle, contextIn } from './support.js';

// The expected file is made by editing a plain object and printing it, and is compared character for character.
// `@@…@@` stands for text that JSON.stringify would never write, such as a number with digits to lose.
const AWKWARD = ['1.0', '1e3', '-0', '0.10', '12345678901234567890123', '1E+400', "'\\u00e9\\/'"];
const text = fc.oneof(fc.string({ unit: 'grapheme', minLength: 1 }), fc.constantFrom('"],{:\\', '精益', '\n  "a": 1'));
const key = text.map((name) => `x${name}`);
const { unknown } = fc.letrec((tie) => ({
  unknown: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(null, true, ...AWKWARD.map((_raw, index) => `@@${index}@@`)),
    text,
    fc.array(tie('unknown'), { maxLength: 3 }),
    fc.dictionary(key, tie('unknown'), { maxKeys: 3 }),
  ),
}));
const extras = fc.dictionary(key, unknown, { maxKeys: 2 });
const shuffled = (object) => {
  const entries = Object.entries(object);
  return fc.shuffledSubarray(entries, { minLength: entries.length }).map(Object.fromEntries);
};
const fields = fc.record(
  {
    title: text,
    description: text,
    color: fc.constantFrom(...COLORS),
    validation: fc.constantFrom(...VALIDATIONS),
    weight: fc.integer(),
    unit: text,
    threadIds: fc.uniqueArray(fc.constantFrom('t1', 't2')),
  },
  { requiredKeys: ['title'] },
);
const item = fc
  .tuple(fields, extras, fc.constantFrom({}, {}, { threadId: 't1' }, { weight: '@@0@@' }))
  .chain((parts) => shuffled(Object.assign({ id: '' }, ...parts)));
const section = fc.constantFrom(...SECTIONS.slice(0, 3), 'revenueStreams');

const documents = fc
  .tuple(fc.array(fc.tuple(section, item), { minLength: 1, maxLength: 6 }), extras, extras, extras, unknown, fc.nat(5))
  .chain(([placed, inSections, inCanvas, inBundle, opaque, linked]) => {
    const links = [
      { from: 'item-0', to: `item-${linked}`, opaque },
      { id: 'item-1', ends: [{ item: 'item-2' }] },
    ];
    const made = bundle(inSections, { ...inCanvas, links, sectionHeights: opaque }, { agentHistories: { a: opaque } });
    for (const [index, [name, one]] of placed.entries())
      made.canvas.sections[name].push({ ...one, id: `item-${index}` });
    return shuffled(made.canvas).chain((canvas) => shuffled({ ...made, ...inBundle, canvas }));
  });
const layouts = fc.record({
  indent: fc.constantFrom('', '  ', '    ', '\t'),
  newline: fc.constantFrom('\n', '\r\n'),
  start: fc.constantFrom('', '\uFEFF'),
  end: fc.constantFrom('', '\n'),
});
const edits = fc.record({
  kind: fc.constantFrom('add', 'update', 'move', 'remove'),
  pick: fc.nat(),
  section,
  fields,
  clear: fc.subarray([...OPTIONAL_FIELDS]),
});

function print(document, { indent, newline, start, end }) {
  const json = JSON.stringify(document, null, indent) + end;
  return start + json.replaceAll('\n', newline).replace(/"@@(\d)@@"/g, (_all, at) => AWKWARD[at].replaceAll("'", '"'));
}

/** Makes the edit through the product, and the same edit to `canvas` by hand. */
async function applyToBoth(edit, canvas, path, context) {
  const placed = SECTIONS.flatMap((name) => canvas.sections[name].map((one) => [name, one]));
  if (edit.kind === 'add' || placed.length === 0) {
    const { id } = await addItem({ path, section: edit.section, ...edit.fields }, context);
    canvas.sections[edit.section].push({ id, ...edit.fields });
    return;
  }
  const [from, one] = placed[edit.pick % placed.length];
  const takeOut = () => canvas.sections[from].splice(canvas.sections[from].indexOf(one), 1);
  if (edit.kind === 'remove') {
    await removeItem({ path, id: one.id }, context);
    takeOut();
    canvas.links = canvas.links.filter((link) => ![link.from, link.to, link.ends?.[0].item].includes(one.id));
    return;
  }
  const changes = edit.kind === 'update' ? edit.fields : {};
  const clear = edit.kind === 'update' ? edit.clear.filter((field) => !(field in changes)) : [];
  const to = edit.kind === 'move' ? edit.section : from;
  await updateItem({ path, id: one.id, section: to, clear, ...changes }, context);
  if (one.threadId) one.threadIds = [...new Set([...(one.threadIds ?? []), one.threadId])];
  Object.assign(one, changes);
  for (const field of ['threadId', ...clear]) delete one[field];
  if (to !== from) canvas.sections[to].push(...takeOut());
}

test('any edit changes only what it names, plus the timestamps', async () => {
  const box = sandbox();
  const property = fc.asyncProperty(
    documents,
    layouts,
    fc.array(edits, { minLength: 1, maxLength: 3 }),
    async (generated, layout, steps) => {
      const document = structuredClone(generated);
      const path = box.write('plan.leancanvas', print(document, layout));
      for (const edit of steps) {
        const startedAt = Date.now();
        await applyToBoth(edit, document.canvas, path, contextIn(box.root));
        const written = readFileSync(path, 'utf8');
        const { exportedAt } = JSON.parse(written.trim());
        expect(exportedAt).toBeGreaterThanOrEqual(startedAt);
        document.exportedAt = document.canvas.updatedAt = exportedAt;
        expect(written).toBe(print(document, layout));
      }
    },
  );
  await fc.assert(property, { numRuns: 80 });
});

test('a layout made by hand, numeric keys, a textual timestamp and the mode of the file survive', async () => {
  const box = sandbox();
  const byHand = '[ { "title" : "A",  "id": "a", "9": 0, "1": 0, "__proto__": 1 },\n\n{"id":"b","title":"B"} ]';
  const before = JSON.stringify(bundle({ problem: '@' }, { updatedAt: '2024-01-01T00:00:00Z' }), null, 2).replace(
    '"@"',
    byHand,
  );
  const path = box.write('plan.leancanvas', before);
  chmodSync(path, 0o660);
  await updateItem({ path, id: 'a', title: 'New' }, contextIn(box.root));
  const after = readFileSync(path, 'utf8');
  expect(after).toContain(byHand.replace('"A"', '"New"'));
  expect(JSON.parse(after).canvas.updatedAt).toBe(new Date(JSON.parse(after).exportedAt).toISOString());
  expect(statSync(path).mode & 0o777).toBe(0o660);
});

test('a change that another program saves during an edit is kept, and the edit is made on top of it', async () => {
  const box = sandbox();
  const path = box.write('plan.leancanvas', bundle());
  await editCanvas(path, contextIn(box.root), (canvasText, canvas) => {
    if (canvas.name === 'Plan') writeFileSync(path, JSON.stringify(bundle({}, { name: 'Saved meanwhile' })));
    canvasText.set('pitch', 'Ours');
    return {};
  });
  expect(JSON.parse(readFileSync(path, 'utf8')).canvas).toMatchObject({ name: 'Saved meanwhile', pitch: 'Ours' });
});

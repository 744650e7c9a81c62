import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { COLORS, SECTIONS, VALIDATIONS } from '../../../src/apps/leancanvas/model.js';
import { renderCanvas } from '../../../src/apps/leancanvas/operations/render.js';
import { openChromium } from '../../support/browser.js';
import { PROJECT } from '../../support/project.js';
import { sandbox } from '../../support/sandbox.js';
import { bundle, contextIn } from './support.js';

const SCRIPT = '<script>alert(1)</script>';
const PHRASES = [
  SCRIPT,
  '中小企业主每天花费三个小时处理发票和对账工作，而且经常出错。',
  '소상공인은 매일 재고 관리에 많은 시간을 씁니다',
  'W'.repeat(50),
  'https://example.com/a/very/long/address?with=query&amp;more',
  'Широкомасштабные решения مرحبا بالعالم 🚀',
  'Customers who would "much" rather keep their ]]> spreadsheets',
];
const NOTES = Array.from({ length: 40 }, (_none, index) => ({
  id: `n${index}`,
  title: `${PHRASES[index % 7]} ${index}`,
  description: [1, 3, 5].map((step) => PHRASES[(index + step) % 7]).join('\n'),
  color: COLORS[index % 7],
  validation: VALIDATIONS[index % 4],
}));

/** Runs in the page: the notes that leave their box or touch another, and the lines that leave their note. */
function layoutFaults() {
  const isSvg = document.documentElement.tagName === 'svg';
  const rectsOf = (selector) => [...document.querySelectorAll(selector)].map((one) => one.getBoundingClientRect());
  const holds = (outer, inner) =>
    inner.left >= outer.left && inner.right <= outer.right && inner.top >= outer.top && inner.bottom <= outer.bottom;
  const crosses = (one, other) =>
    one !== other &&
    one.left < other.right &&
    other.left < one.right &&
    one.top < other.bottom &&
    other.top < one.bottom;
  const [page, boxes] = [document.documentElement.getBoundingClientRect(), rectsOf(isSvg ? '[rx="12"]' : 'section')];
  const notes = [...document.querySelectorAll(isSvg ? '[rx="6"]' : 'li')];
  const papers = notes.map((note) => note.getBoundingClientRect());
  const spills = (note, index) =>
    isSvg
      ? [...note.parentNode.querySelectorAll('tspan')].some(
          (line) => !holds(papers[index], line.getBoundingClientRect()),
        )
      : note.scrollWidth > note.clientWidth || note.scrollHeight > note.clientHeight;
  return {
    counts: [boxes.length, notes.length, document.querySelectorAll('script').length],
    badBoxes: boxes.filter((box) => !holds(page, box) || boxes.some((other) => crosses(box, other))).length,
    badNotes: papers.filter(
      (paper) => !boxes.some((box) => holds(box, paper)) || papers.some((other) => crosses(paper, other)),
    ).length,
    spills: notes.filter(spills).length,
  };
}

test('in a browser, 40 long notes neither overlap nor are cut, and text stays text', async (context) => {
  const { page } = await openChromium(context);
  const box = sandbox();
  const sections = SECTIONS.map((name, position) => [name, NOTES.filter((_note, index) => index % 9 === position)]);
  const path = box.write('plan.leancanvas', bundle(Object.fromEntries(sections), { name: `${SCRIPT}\u0000\ud800` }));

  for (const [output, width] of [
    ['board.svg', 1440],
    ['board.html', 1440],
    ['board.html', 375],
  ]) {
    const { file } = await renderCanvas({ path, output }, contextIn(box.root));
    await page.setViewportSize({ width, height: 800 });
    await page.goto(pathToFileURL(file).href);
    expect(await page.evaluate(layoutFaults), output).toEqual({
      counts: [9, 40, 0],
      badBoxes: 0,
      badNotes: 0,
      spills: 0,
    });
    const shown = (await page.evaluate(() => document.documentElement.textContent)).replace(/\s/g, '');
    for (const { title, description } of NOTES) expect(shown).toContain((title + description).replace(/\s/g, ''));
  }
});

test('in Markdown, text starts no tag, link or heading', async () => {
  const box = sandbox();
  const item = {
    id: 'a',
    title: SCRIPT,
    description: '![x](y)\n# **Big** R&D',
    color: 'rose',
    weight: 5e7,
    unit: 'users',
  };
  const path = box.write('plan.leancanvas', bundle({ problem: [item] }));
  expect(await renderCanvas({ path }, contextIn(box.root))).toContain(
    '- **&lt;script&gt;alert(1)&lt;/script&gt;**: !\\[x\\](y) \\# \\*\\*Big\\*\\* R&D (50,000,000 users · rose)\n',
  );
});

test('the picture in the docs is the rendered example', async () => {
  const drawing = await renderCanvas({ path: 'example', format: 'svg' }, contextIn(join(PROJECT, 'docs')));
  expect(readFileSync(join(PROJECT, 'docs/images/canvas.svg'), 'utf8')).toContain(drawing);
});

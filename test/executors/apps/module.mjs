import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { z } from 'zod';

const input = z.object({ text: z.string().optional() });
const runs = {
  echo: ({ text }) => ({ text }),
  big: () => ({ text: `${'x'.repeat(5 * 1024 * 1024)}end` }),
  fail() {
    throw new Error('Out of paper.');
  },
  malformed() {
    const loop = {};
    return Object.assign(loop, { loop });
  },
  async hang({ text }, { signal }) {
    writeFileSync(text, String(process.pid));
    await once(signal, 'abort');
    writeFileSync(`${text}.stopped`, '');
  },
};

export default {
  id: 'test.app',
  actions: Object.entries(runs).map(([name, run]) => ({ name, description: `Does ${name}.`, input, run })),
};

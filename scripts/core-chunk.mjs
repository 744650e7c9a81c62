// esbuild makes a chunk for each set of lazy imports that shares a module, which would scatter what every launch needs
// over eighty files. When every lazy import also imports the core, the core's modules share one set, and so one chunk.
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCE = fileURLToPath(new URL('../src', import.meta.url));
const NAMESPACE = 'lazy';

export const coreInOneChunk = {
  name: 'core-in-one-chunk',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ kind, path, importer, resolveDir }) =>
      kind === 'dynamic-import' && importer.endsWith('.ts')
        ? { path: relative(SOURCE, resolve(resolveDir, path)), namespace: NAMESPACE }
        : undefined,
    );
    // The worker threads' entry would split the core in the same way.
    bundler.onResolve({ filter: /src\/worker\.ts$/ }, ({ kind }) =>
      kind === 'entry-point' ? { path: 'worker.js', namespace: NAMESPACE } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => ({
      contents: `import './compose/runtime.js'; export * from ${JSON.stringify(`./${path}`)};`,
      resolveDir: SOURCE,
    }));
  },
};

// Node's ES module loader costs a third of a launch, but esbuild splits only ES modules. So the chunks are split
// first and then turned into CommonJS, one by one.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { transform } from 'esbuild';

export async function writeAsCommonJs(chunks) {
  await Promise.all(
    chunks.map(async ({ path, text }) => {
      // Only our own chunks and Node's modules are rewritten: a user's module must still be loaded by a real import().
      const lazy = text.replace(
        /\bimport\(("\.\/[\w.-]+\.js"|"node:\w+")\)/g,
        'Promise.resolve().then(() => require($1))',
      );
      const { code } = await transform(
        lazy.replaceAll('import.meta.url', 'require("node:url").pathToFileURL(__filename).href'),
        {
          format: 'cjs',
          target: 'node20',
          minifySyntax: true,
          minifyWhitespace: true,
          banner: '"use strict";',
          logLevel: 'error',
        },
      );
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, code);
    }),
  );
}

/** The package as a whole stays an ES module. */
export function writeModuleBoundaries(libraryExports) {
  mkdirSync('dist/types');
  writeFileSync('dist/package.json', '{ "type": "commonjs" }\n');
  writeFileSync('dist/types/package.json', '{ "type": "module" }\n');
  writeFileSync(
    'dist/index.mjs',
    `import library from './index.js';\nexport const { ${libraryExports.join(', ')} } = library;\n`,
  );
}

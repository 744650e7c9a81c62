// Preloaded into launches of the command, so that the hundreds in a run share V8's compiled form of the bundle.
// It does what NODE_COMPILE_CACHE does from Node 22 on.
const { existsSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { basename, dirname, join } = require('node:path');
const { cachedDataVersionTag } = require('node:v8');
const { Script } = require('node:vm');

const DIST = join(__dirname, '../../dist');
const compile = Module.prototype._compile;
const uncached = new Map();

/** V8 refuses code that was compiled under other flags, and the command changes one as it runs. */
const cacheOf = (file) => join(process.env.AAI_TEST_CODE_CACHE, `${cachedDataVersionTag()}-${basename(file)}`);

Module.prototype._compile = function (source, file, ...more) {
  // Only Node's own loader can serve a real import().
  if (dirname(file) !== DIST || /^#!|\bimport\(/.test(source)) return compile.call(this, source, file, ...more);
  const cachedData = existsSync(cacheOf(file)) ? readFileSync(cacheOf(file)) : undefined;
  const script = new Script(Module.wrap(source), { filename: file, cachedData });
  if (cachedData === undefined) uncached.set(file, script);
  return script.runInThisContext().call(this.exports, this.exports, (id) => this.require(id), this, file, DIST);
};

// By now the functions that were used are compiled too.
process.on('exit', () => {
  for (const [file, script] of uncached) {
    const path = cacheOf(file);
    if (existsSync(path)) continue;
    writeFileSync(`${path}.${process.pid}`, script.createCachedData());
    renameSync(`${path}.${process.pid}`, path);
  }
});

// Preloaded into launches of the command, so that the hundreds in a run share V8's compiled form of the bundle.
// It does what NODE_COMPILE_CACHE does from Node 22 on.
const { existsSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { basename, dirname, join } = require('node:path');
const v8 = require('node:v8');
const { Script } = require('node:vm');

const DIST = join(__dirname, '../../dist');
const uncached = new Map();

const compile = Module.prototype._compile;
Module.prototype._compile = function (source, file, ...more) {
  // Only Node's own loader can serve a real import().
  if (dirname(file) !== DIST || source.startsWith('#!') || source.includes('import('))
    return compile.call(this, source, file, ...more);
  const path = join(process.env.AAI_TEST_CODE_CACHE, `${v8.cachedDataVersionTag()}-${basename(file)}`);
  const cachedData = existsSync(path) ? readFileSync(path) : undefined;
  const script = new Script(Module.wrap(source), { filename: file, cachedData });
  if (cachedData === undefined) uncached.set(path, script);
  return script.runInThisContext().call(this.exports, this.exports, (id) => this.require(id), this, file, DIST);
};

// The later code is kept, the more of its functions are compiled. But it holds only under the flags that it was loaded with.
process.on('exit', keepCode);
const { setFlagsFromString } = v8;
v8.setFlagsFromString = (flags) => {
  keepCode();
  setFlagsFromString(flags);
};

function keepCode() {
  for (const [path, script] of uncached) {
    writeFileSync(`${path}.${process.pid}`, script.createCachedData());
    renameSync(`${path}.${process.pid}`, path);
  }
  uncached.clear();
}

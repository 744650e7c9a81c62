// Preloaded into the command. Before each rename it copies the home, which is what a kill at that moment would leave.
const fs = require('node:fs');
const { join } = require('node:path');
const { syncBuiltinESMExports } = require('node:module');

for (const [owner, name] of [
  [fs, 'rename'],
  [fs, 'renameSync'],
  [fs.promises, 'rename'],
]) {
  const rename = owner[name];
  owner[name] = (...args) => {
    fs.cpSync(process.env.AAI_HOME, fs.mkdtempSync(join(process.env.SNAPSHOTS, 'home-')), { recursive: true });
    return rename(...args);
  };
}
syncBuiltinESMExports();

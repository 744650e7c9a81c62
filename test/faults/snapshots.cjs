// Preloaded into the command. Before a file is put in place it copies the home, which is what a kill at that moment would leave.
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
    if (!args[1].endsWith('.lock'))
      fs.cpSync(process.env.AAI_HOME, fs.mkdtempSync(join(process.env.SNAPSHOTS, 'home-')), { recursive: true });
    return rename(...args);
  };
}
syncBuiltinESMExports();

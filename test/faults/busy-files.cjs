// Preloaded into the command: each file is busy for its first three renames, as under a virus scanner on Windows.
// The platform is BUSY_PLATFORM only from a refusal until the next rename, since nothing else here works as on Windows.
const fs = require('node:fs');

const CODES = ['EPERM', 'EACCES', 'EBUSY'];
const { platform } = process;
const refusals = new Map();

function refuseIfBusy(from) {
  const count = refusals.get(from) ?? 0;
  const code = from.includes('lock') ? undefined : CODES[count];
  Object.defineProperty(process, 'platform', { value: code ? process.env.BUSY_PLATFORM : platform });
  refusals.set(from, count + 1);
  if (code) throw Object.assign(new Error(`${code}: rename`), { code });
}

const { rename, renameSync } = fs;
const renameAsync = fs.promises.rename;
fs.renameSync = (from, to) => refuseIfBusy(from) ?? renameSync(from, to);
fs.promises.rename = async (from, to) => refuseIfBusy(from) ?? renameAsync(from, to);
fs.rename = (from, to, done) => refuseIfBusy(from) ?? rename(from, to, done);

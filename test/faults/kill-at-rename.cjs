// Preloaded into the command: kills it at one point of its writes under KILL_IN. Each rename has a point before and after.
const fs = require('node:fs/promises');

let points = 0;
function passPoint(path) {
  if (path.startsWith(process.env.KILL_IN) && ++points === Number(process.env.KILL_AT))
    process.kill(process.pid, 'SIGKILL');
}

const { rename } = fs;
fs.rename = async (from, to) => {
  passPoint(to);
  await rename(from, to);
  passPoint(to);
};

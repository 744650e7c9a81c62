// Preloaded into a server: asks it to end while it is storing an MCP session, and lets the write go on once it has heard.
const fs = require('node:fs/promises');
const { setTimeout: sleep } = require('node:timers/promises');

const { rename } = fs;
fs.rename = async (from, to) => {
  if (to.includes('mcp-sessions')) {
    process.kill(process.pid, 'SIGTERM');
    await sleep(100);
  }
  return rename(from, to);
};

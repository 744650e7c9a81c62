// Preloaded into a server: asks it to end while it is storing an MCP session, and lets the write go on once it has heard.
const fs = require('node:fs');

const { rename } = fs;
fs.rename = (from, to, done) => {
  if (!to.includes('mcp-sessions')) return rename(from, to, done);
  process.kill(process.pid, 'SIGTERM');
  setTimeout(() => rename(from, to, done), 100);
};

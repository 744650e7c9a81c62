// Answers one AAI request. Its first argument says whether it is a stdio adapter or stands in for a system's command.
import { readFileSync, writeFileSync } from 'node:fs';

const [role, ...argv] = process.argv.slice(2);
const stdin = readFileSync(0, 'utf8');
const requestOf = { stdio: () => stdin, osascript: () => argv.at(-1), powershell: () => JSON.parse(stdin).values[0] };
const { tool, params, request_id } = JSON.parse(requestOf[role]());
const answer = (fields) => console.log(JSON.stringify({ version: '1.0', request_id, ...fields }));

const tools = {
  echo: () => answer({ status: 'success', result: { text: params.text } }),
  big: () => answer({ status: 'success', result: { text: `${'x'.repeat(5 * 1024 * 1024)}end` } }),
  fail: () => answer({ status: 'error', error: { code: 'PAPER_JAM', message: 'Out of paper.' } }),
  malformed: () => console.log('{"status": "succ'),
  hang() {
    writeFileSync(params.text, String(process.pid));
    setInterval(() => {}, 1000);
  },
};
tools[tool]();

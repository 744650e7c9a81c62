// Search quality without embeddings, through the built command: node bench/search-quality.mjs [folder] [--json]
// Each subfolder holds tools.json ({app, name, description, parameters}) and queries.jsonl ({query, app, tool}).
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';

const BIN = fileURLToPath(new URL('../dist/bin.js', import.meta.url));
const CORPUS = fileURLToPath(new URL('../../shared/corpus/search', import.meta.url));

/** One row for each set, with the share of queries whose tool came first and among the first five. None without the folder. */
export async function measureSearchQuality(folder = CORPUS) {
  const rows = [];
  for (const set of existsSync(folder) ? readdirSync(folder) : []) {
    if (existsSync(join(folder, set, 'tools.json'))) rows.push({ set, ...(await measureSet(join(folder, set))) });
  }
  return rows;
}

async function measureSet(folder) {
  const tools = JSON.parse(readFileSync(join(folder, 'tools.json'), 'utf8'));
  const queries = readFileSync(join(folder, 'queries.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const home = mkdtempSync(join(tmpdir(), 'aai-search-'));
  const client = new Client({ name: 'search-quality', version: '1.0.0' });
  try {
    const apps = [...new Set(tools.map(({ app }) => app))].flatMap((id) => ['--app', writeApp(home, id, tools)]);
    await client.connect(
      new StdioClientTransport({
        command: process.execPath,
        args: [BIN, ...apps],
        env: { HOME: home, AAI_HOME: home },
      }),
    );
    const places = [];
    for (const { query, app, tool } of queries) {
      const { content } = await client.callTool({ name: 'search_tools', arguments: { query } });
      places.push(JSON.parse(content[0].text).hits.findIndex((hit) => hit.app === app && hit.tool === tool));
    }
    const within = (count) =>
      Number(((100 * places.filter((place) => place >= 0 && place < count).length) / places.length).toFixed(1));
    return { tools: tools.length, queries: queries.length, 'hit@1': within(1), 'hit@5': within(5) };
  } finally {
    await client.close();
    rmSync(home, { recursive: true, force: true });
  }
}

function writeApp(home, id, tools) {
  const descriptor = {
    schemaVersion: '1.0',
    version: '1.0.0',
    platform: 'web',
    app: { id, name: { en: id }, defaultLang: 'en', description: id },
    execution: { type: 'http', baseUrl: 'http://127.0.0.1:9' },
    tools: tools
      .filter(({ app }) => app === id)
      .map(({ name, description, parameters }) => ({
        name,
        description,
        parameters,
        execution: { method: 'POST', path: '/' },
      })),
  };
  const folder = join(home, encodeURIComponent(id));
  mkdirSync(folder);
  writeFileSync(join(folder, 'aai.json'), JSON.stringify(descriptor));
  return folder;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const rows = await measureSearchQuality(process.argv.slice(2).find((argument) => argument !== '--json'));
  if (process.argv.includes('--json')) console.log(JSON.stringify(rows));
  else if (rows.length === 0) console.log('Skipped: there are no labelled queries. Name a folder that holds some.');
  else console.table(rows);
}

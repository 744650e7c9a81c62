// Packs the built gateway as a Claude Desktop extension. Usage: mcpb.mjs [file to write]
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packExtension } from '../test/node_modules/@anthropic-ai/mcpb/dist/index.js';

const project = fileURLToPath(new URL('..', import.meta.url));
const { name, version, description, license, engines, files } = JSON.parse(
  readFileSync(join(project, 'package.json'), 'utf8'),
);

const manifest = {
  manifest_version: '0.3',
  name,
  version,
  description,
  license,
  author: { name: 'The aai-bridge project' },
  server: {
    type: 'node',
    entry_point: 'dist/bin.js',
    mcp_config: { command: 'node', args: ['${__dirname}/dist/bin.js'] },
  },
  tools_generated: true,
  prompts_generated: true,
  compatibility: { platforms: ['darwin', 'win32', 'linux'], runtimes: { node: engines.node } },
};

const folder = mkdtempSync(join(tmpdir(), 'aai-mcpb-'));
try {
  // The keyring add-on goes along as it is installed here, which is for this platform.
  const addOn = ['node_modules/@napi-rs'].filter((path) => existsSync(join(project, path)));
  for (const path of [...files, 'package.json', 'LICENSE', ...addOn])
    cpSync(join(project, path), join(folder, path), { recursive: true, dereference: true });
  writeFileSync(join(folder, 'manifest.json'), JSON.stringify(manifest, null, 2));
  const outputPath = resolve(process.argv[2] ?? `${name}-${version}.mcpb`);
  // It validates the manifest first, and says what is wrong.
  if (await packExtension({ extensionPath: folder, outputPath, silent: true })) console.log(outputPath);
  else process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}

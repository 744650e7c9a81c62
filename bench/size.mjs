// What an install puts on disk: the packed package beside the peer, each in an empty project.
import { execFileSync } from 'node:child_process';
import { lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { printTable } from './lib/measure.mjs';
import { inBench, withWorkshop } from './lib/workshop.mjs';

const PEER = '@ivotoby/openapi-mcp-server';
const npm = (args, cwd) =>
  execFileSync('npm', [...args, '--ignore-scripts', '--loglevel=error'], { cwd, encoding: 'utf8' }).trim();

function install(project, specifier) {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{}');
  npm(['install', '--no-audit', '--no-fund', specifier], project);
  const modules = join(project, 'node_modules');
  const bytes = readdirSync(modules, { recursive: true }).reduce(
    (sum, path) => sum + lstatSync(join(modules, path)).blocks * 512,
    0,
  );
  const { packages } = JSON.parse(readFileSync(join(modules, '.package-lock.json'), 'utf8'));
  return `${(bytes / 2 ** 20).toFixed(1)} MB, ${Object.keys(packages).length} packages`;
}

await withWorkshop(({ folder }) => {
  const tarball = join(folder, npm(['pack', '--pack-destination', folder], inBench('..')).split('\n').at(-1));
  const { devDependencies } = JSON.parse(readFileSync(inBench('package.json'), 'utf8'));
  const sizes = [
    install(join(folder, 'peer'), `${PEER}@${devDependencies[PEER]}`),
    install(join(folder, 'ours'), tarball),
  ];
  printTable(['Measure', 'Peer', 'Ours'], [['Installed size', ...sizes]]);
});

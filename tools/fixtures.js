// Writes test/fixtures/VERSION with the built command: the logs, snapshots and export that later builds must read.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { bundleScript } from './bundle-script.js';

const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const directory = `test/fixtures/${version}`;
const belay = (...words) => execFileSync(process.execPath, ['dist/belay.js', ...words], { encoding: 'utf8' });

rmSync(directory, { recursive: true, force: true });
mkdirSync(directory, { recursive: true });
const { writeLogs } = await import(pathToFileURL(await bundleScript('tools/fixture-logs.ts')).href);
const since = writeLogs(`${directory}/data`, `${version}-fixture`);
belay('export', `${directory}/data`, '--since', since, '--out', `${directory}/incident.belay`);
const roles = ['mlacp', 'pw'].flatMap((view) =>
  JSON.parse(belay('replay', `${directory}/data`, '--show', view, '--json')).map(
    ({ node, bundle, service, role }) => `${node} ${bundle ?? service} ${role}`,
  ),
);
writeFileSync(`${directory}/roles.json`, `${JSON.stringify(roles, undefined, 2)}\n`);
console.log(`Wrote ${directory}.`);

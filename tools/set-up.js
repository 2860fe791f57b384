// Readies a fresh or stale clone for `npm start` and `npm test`, with nothing but Node and without root.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { buildId } from './build-id.js';
import { fetchNatsServer, findNatsServer, HOW_TO_GET_NATS } from './nats-server.js';

const INSTALLED_BY_NPM = 'node_modules/.package-lock.json';
const INSTALLED_FROM = 'node_modules/.belay-lock-digest';

const textOf = (file) => (existsSync(file) ? readFileSync(file, 'utf8') : undefined);

function fail(message) {
  console.error(message);
  process.exit(1);
}

function run(doing, program, ...args) {
  console.error(`${doing}...`);
  const { status } = spawnSync(program, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) fail(`${doing} failed: see above, or run \`${[program, ...args].join(' ')}\`.`);
}

function install() {
  const digest = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
  const isCurrent =
    existsSync(INSTALLED_BY_NPM) &&
    existsSync('node_modules/esbuild') &&
    (textOf(INSTALLED_FROM) === digest || statSync(INSTALLED_BY_NPM).mtimeMs >= statSync('package-lock.json').mtimeMs);
  if (isCurrent) return;
  const command = existsSync('node_modules') ? ['install', '--no-save'] : ['ci'];
  run('Installing dependencies', 'npm', ...command, '--include=dev', '--ignore-scripts', '--loglevel=error');
  writeFileSync(INSTALLED_FROM, digest);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19))
  fail(`Belay needs Node 20.19 or later, and this is ${process.version}.`);

process.chdir(`${import.meta.dirname}/..`);
install();
if (textOf('dist/BUILD') !== buildId()) run('Building', process.execPath, 'tools/build.js');
if (process.argv.includes('--nats') && !findNatsServer()) {
  console.error('Fetching nats-server...');
  if (!fetchNatsServer()) fail(HOW_TO_GET_NATS);
}

import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

const CACHE = resolve(import.meta.dirname, '../.cache/nats');

export const HOW_TO_GET_NATS = `The tests need nats-server 2.9 or later, and it is neither on PATH nor could it be fetched.
Install it with one of these, then try again:
  sudo apt-get install nats-server
  brew install nats-server
  conda install -c conda-forge nats-server
or put the binary from https://github.com/nats-io/nats-server/releases on PATH.`;

/** Debian installs it in /usr/sbin, which an ordinary user's PATH lacks. */
export function findNatsServer() {
  const directories = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', CACHE, join(CACHE, 'conda/bin')];
  return directories.map((directory) => join(directory, 'nats-server')).find(existsSync);
}

const succeeds = (cwd, program, ...args) => spawnSync(program, args, { cwd, stdio: 'ignore' }).status === 0;

/** Needs no root: the package is only unpacked, and if the system has no package lists, private ones are made. */
function fetchWithApt(work) {
  mkdirSync(join(work, 'lists/partial'), { recursive: true });
  const privately = ['-o', `Dir::State::Lists=${work}/lists`, '-o', `Dir::Cache=${work}`];
  const download = (...options) => succeeds(work, 'apt-get', ...options, 'download', 'nats-server');
  if (!download() && !(succeeds(work, 'apt-get', ...privately, 'update') && download(...privately))) return false;
  const archive = readdirSync(work).find((file) => file.endsWith('.deb'));
  if (!archive || !succeeds(work, 'dpkg', '-x', archive, 'root')) return false;
  const binary = ['sbin', 'bin'].map((bin) => join(work, 'root/usr', bin, 'nats-server')).find(existsSync);
  if (binary) renameSync(binary, join(CACHE, 'nats-server'));
  return binary !== undefined;
}

const fetchWithConda = (work) =>
  ['micromamba', 'conda'].some((tool) =>
    succeeds(
      work,
      tool,
      'create',
      '-y',
      '-p',
      join(CACHE, 'conda'),
      '--override-channels',
      '-c',
      'conda-forge',
      'nats-server',
    ),
  );

export function fetchNatsServer() {
  mkdirSync(CACHE, { recursive: true });
  const work = mkdtempSync(join(CACHE, 'fetch-'));
  try {
    return fetchWithApt(work) || fetchWithConda(work) ? findNatsServer() : undefined;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

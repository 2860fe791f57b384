import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';

/** Each release's commit. A release is added here once it is made. */
export const RELEASES = { '0.1.0': '3e86580c14dc179202a0611853974cbe5386d2bc' };

/**
 * The directory of a release, checked out of this repository's history and built with the dependencies of its own lock
 * file. It is kept in .cache.
 */
export async function releaseTree(version) {
  const commit = RELEASES[version];
  if (!commit) throw new Error(`${version} is no release. Choose from ${Object.keys(RELEASES).join(', ')}.`);
  const tree = resolve(`.cache/releases/${commit}`);
  // The build writes this last.
  if (existsSync(`${tree}/dist/BUILD`)) return tree;
  rmSync(tree, { recursive: true, force: true });
  mkdirSync(tree, { recursive: true });
  const run = (cwd, program, ...words) => promisify(execFile)(program, words, { cwd });
  // The interop suite runs as root, perhaps in another user's clone.
  await run('.', 'git', '-c', `safe.directory=${resolve('.')}`, 'archive', '--output', `${tree}/sources.tar`, commit);
  await run(tree, 'tar', '-xf', 'sources.tar');
  await run(tree, 'npm', 'ci', '--include=dev', '--ignore-scripts', '--prefer-offline', '--loglevel=error');
  await run(tree, process.execPath, 'tools/build.js');
  return tree;
}

// `node tools/fixtures.js VERSION` writes what that release stores, and what it prints of it, to test/fixtures/VERSION.
// The scripts in tools/fixtures run inside the release's own tree, so no code of another build takes part. A release
// that is still being made has no commit yet, and its tree is this one.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { RELEASES, releaseTree } from './releases.js';

const [version] = process.argv.slice(2);
const isBeingMade = !RELEASES[version] && version === JSON.parse(readFileSync('package.json', 'utf8')).version;
const tree = isBeingMade ? '.' : await releaseTree(version);
const directory = resolve(`test/fixtures/${version}`);
if (!isBeingMade) cpSync('tools/fixtures', `${tree}/tools/fixtures`, { recursive: true });
// Release 0.1.0 kept no account and no revisions.
for (const script of ['logs', 'data-directories', ...(version === '0.1.0' ? [] : ['fleet'])]) {
  const words = ['tools/run-script.js', `tools/fixtures/${script}.ts`, directory];
  execFileSync(process.execPath, words, { cwd: tree, stdio: 'inherit' });
}
// Its examples must keep working.
cpSync(`${tree}/docs/library.md`, `${directory}/library.md`);
console.log(`Wrote ${directory}.`);

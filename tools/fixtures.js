// `node tools/fixtures.js VERSION` writes what that release stores, and what it prints of it, to test/fixtures/VERSION.
// The scripts in tools/fixtures run inside the release's own tree, so no code of this build takes part.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { resolve } from 'node:path';
import { releaseTree } from './releases.js';

const [version] = process.argv.slice(2);
const tree = await releaseTree(version);
const directory = resolve(`test/fixtures/${version}`);
cpSync('tools/fixtures', `${tree}/tools/fixtures`, { recursive: true });
for (const script of ['logs', 'data-directories']) {
  const words = ['tools/run-script.js', `tools/fixtures/${script}.ts`, directory];
  execFileSync(process.execPath, words, { cwd: tree, stdio: 'inherit' });
}
console.log(`Wrote ${directory}.`);

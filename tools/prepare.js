// npm's `prepare`: it runs for `npm pack`, for `npm install` in a clone, and in the clone of an install from git.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, renameSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { npm_config_global: isGlobal, npm_config_global_prefix: prefix = '', npm_command: command } = process.env;
const isTemporaryClone = /[\\/]git-clone[^\\/]*$/.test(process.cwd());

/**
 * A global install from git passes its flag on to the npm that it runs in the clone. That one moves the half-made
 * package aside and links the clone in its place, which the first then unpacks into and deletes.
 */
function undoLinkToClone() {
  const modules = join(prefix, 'lib/node_modules');
  const installed = join(modules, 'belay');
  const isLink = lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink || realpathSync(installed) !== realpathSync('.')) return;
  const aside = readdirSync(modules).find((name) => name.startsWith('.belay-'));
  unlinkSync(installed);
  if (aside) renameSync(join(modules, aside), installed);
  else mkdirSync(installed);
  // Dependencies that were unpacked through the link meanwhile.
  if (existsSync('node_modules')) cpSync('node_modules', join(installed, 'node_modules'), { recursive: true });
}

function run(tool) {
  const env = { ...process.env, npm_config_global: 'false', npm_config_location: 'project' };
  execFileSync(process.execPath, [`tools/${tool}.js`], { env, stdio: ['ignore', 2, 2] });
}

if (isTemporaryClone) undoLinkToClone();
run('set-up');
const isForUsers = isTemporaryClone || isGlobal === 'true' || !['ci', 'install'].includes(command);
if (isForUsers && !existsSync('dist/replay.d.ts')) run('build-types');

// npm's `prepare`: it runs for `npm pack`, for `npm install` in a clone, and in the clone of an install from git.
import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { npm_config_global: isGlobal, npm_config_global_prefix: prefix = '', npm_command: command } = process.env;
// A global install from git passes its flag on to every npm that runs in the clone.
const env = { ...process.env, npm_config_global: 'false', npm_config_location: 'project' };
const run = (tool) => execFileSync(process.execPath, [`tools/${tool}.js`], { env, stdio: ['ignore', 2, 2] });
const isTemporaryClone = /[\\/]git-clone[^\\/]*$/.test(process.cwd());

run('set-up');
if (
  (isTemporaryClone || isGlobal === 'true' || !['ci', 'install'].includes(command)) &&
  !existsSync('dist/replay.d.ts')
) {
  run('build-types');
}

// npm has then linked the package to the clone, and would unpack it into what it is about to delete.
const installed = join(prefix, 'lib/node_modules/belay');
if (isTemporaryClone && lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink()) {
  if (realpathSync(installed) === realpathSync('.')) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

const isSource = (file) => /\/src\/.*\.\w+$/.test(file) && !/\.(test|fixture)\.\w+$/.test(file);

/** The version and a digest of all that goes into the bundles. Logs name it, and replay trusts equal ids to be equal code. */
export function buildId() {
  const sources = ['apps', 'libs']
    .flatMap((root) => readdirSync(root, { recursive: true }).map((file) => `${root}/${file}`))
    .filter(isSource);
  const digest = createHash('sha256');
  for (const file of [...sources.sort(), 'tools/build.js', 'package.json']) {
    digest.update(`${file}\0`).update(readFileSync(file));
  }
  return `${JSON.parse(readFileSync('package.json', 'utf8')).version}+${digest.digest('hex').slice(0, 12)}`;
}

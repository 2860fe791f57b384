import { mkdirSync, readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { build } from 'esbuild';

/**
 * Bundles a TypeScript program of the workspace into .cache, and returns its path. A bundle runs several times faster
 * than the same modules under Vitest. `edit` changes one place in one source file on the way.
 */
export async function bundleScript(entry, edit) {
  const outfile = resolve(`.cache/${basename(entry, '.ts')}${edit ? `-edited-${process.pid}` : ''}.mjs`);
  const editing = {
    name: 'edit',
    setup: (bundler) =>
      bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        if (path !== resolve(edit.file)) return undefined;
        const source = readFileSync(path, 'utf8');
        if (!source.includes(edit.from)) throw new Error(`${edit.file} no longer has: ${edit.from}`);
        return { contents: source.replace(edit.from, edit.to), loader: 'ts' };
      }),
  };
  mkdirSync('.cache', { recursive: true });
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    external: ['koffi'],
    logLevel: 'silent',
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
    plugins: edit ? [editing] : [],
  });
  return outfile;
}

// Compiles each NAME.bpf.c to the NAME.bpf.o that is committed beside it, so that installing Belay needs no compiler.
// With --check it changes nothing, and fails if an object is not what its source compiles to.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { machine } from 'node:os';
import { basename, dirname, resolve } from 'node:path';
import { bpfSources, objectOf } from './bpf-sources.js';

const STAGE = resolve('.cache/bpf');
const FLAGS = [
  ...['-target', 'bpfel', '-mcpu=v3', '-O2', '-g', '-Wall', '-Werror'],
  // Keeps the checkout's path out of the object.
  '-fdebug-compilation-dir=.',
  ...['-idirafter', `/usr/include/${machine()}-linux-gnu`],
];

mkdirSync(STAGE, { recursive: true });
for (const source of bpfSources()) {
  const [object, compiled, linked] = [objectOf(source), `${STAGE}/compiled.o`, `${STAGE}/linked.o`];
  execFileSync('clang', [...FLAGS, '-c', basename(source), '-o', compiled], { cwd: dirname(source), stdio: 'inherit' });
  // Linking keeps the types that libbpf needs, and leaves out the debugger's.
  execFileSync('bpftool', ['gen', 'object', linked, compiled], { stdio: 'inherit' });
  if (!process.argv.includes('--check')) copyFileSync(linked, object);
  else if (!existsSync(object) || !readFileSync(object).equals(readFileSync(linked))) {
    console.error(`${object} is not what ${basename(source)} compiles to. Run: npm run build:bpf`);
    process.exitCode = 1;
  }
}

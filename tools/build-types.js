// The declarations of what the package exports. They take the compiler's time, so only packing makes them.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { generateDtsBundle } from 'dts-bundle-generator';
import ts from 'typescript';
import { neededDeclarations } from './needed-declarations.js';

const names = ['codecs', 'replay'];
const sources = names.map((name) => resolve(`libs/package/src/${name}.ts`));
const { compilerOptions } = JSON.parse(readFileSync('tsconfig.base.json', 'utf8'));
const declaring = { noCheck: true, noEmit: false, declaration: true, emitDeclarationOnly: true };
const { options } = ts.parseJsonConfigFileContent(
  { compilerOptions: { ...compilerOptions, ...declaring }, files: sources },
  ts.sys,
  resolve('.'),
);

const stage = mkdtempSync(join(tmpdir(), 'belay-types-'));
const staged = (source) => join(stage, relative('.', source).replace(/\.ts$/, '.d.ts'));
try {
  for (const [source, text] of neededDeclarations(sources, options)) {
    mkdirSync(dirname(staged(source)), { recursive: true });
    writeFileSync(staged(source), text);
  }
  // These are checked whole, and without Node's types, so that nothing that they refer to is missing for a user.
  const paths = Object.entries(compilerOptions.paths).map(([name, files]) => [name, files.map(staged)]);
  const checking = { paths: Object.fromEntries(paths), types: [], skipLibCheck: false, skipDefaultLibCheck: true };
  const preferredConfigPath = join(stage, 'tsconfig.json');
  writeFileSync(preferredConfigPath, JSON.stringify({ compilerOptions: { ...compilerOptions, ...checking } }));
  const output = { noBanner: true, exportReferencedTypes: false };
  const entries = sources.map((source) => ({ filePath: staged(source), output }));
  generateDtsBundle(entries, { preferredConfigPath }).forEach((text, index) =>
    writeFileSync(`dist/${names[index]}.d.ts`, text),
  );
} finally {
  rmSync(stage, { recursive: true });
}

// The declarations of what the package exports. They take the compiler's time, so only packing makes them.
import { writeFileSync } from 'node:fs';
import { generateDtsBundle } from 'dts-bundle-generator';

const names = ['codecs', 'replay'];
const entries = names.map((name) => ({
  filePath: `libs/package/src/${name}.ts`,
  output: { noBanner: true, exportReferencedTypes: false },
}));
generateDtsBundle(entries, { preferredConfigPath: 'libs/package/tsconfig.types.json' }).forEach((text, index) =>
  writeFileSync(`dist/${names[index]}.d.ts`, text),
);

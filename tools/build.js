import { chmodSync, copyFileSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { build } from 'esbuild';
import { bpfSources, objectOf } from './bpf-sources.js';
import { buildId } from './build-id.js';

const BUILD = buildId();
const STAGE = `.cache/dist-${process.pid}`;

/** What starts as a process or a thread, and what the package exports. All bundles lie side by side in dist/. */
const programs = {
  belay: 'apps/cli/src/main.ts',
  codecs: 'libs/package/src/codecs.ts',
  replay: 'libs/package/src/replay.ts',
  'ce-pacer': 'libs/testbed/lab/src/ce-pacer-main.ts',
  guard: 'libs/node/drivers/src/guard/guard-main.ts',
  pacer: 'libs/node/runtime/src/pacer-main.ts',
  'loopback-pacer': 'libs/node/loopback/src/pacer-main.ts',
  feed: 'libs/fleet/nats/src/feed/thread-main.ts',
  http: 'libs/fleet/http/src/thread-main.ts',
  'start-notice': 'libs/node/control/src/start-notice-main.ts',
  loader: 'libs/node/runtime/src/loader-main.ts',
};

/** NestJS loads these only for features that Belay does not use. */
const nestOptions = [
  ...['@nestjs/websockets', 'class-validator', 'class-transformer', 'file-type', '@grpc/*'],
  ...['kafkajs', 'mqtt', 'ioredis', 'amqplib', 'amqp-connection-manager', '@nats-io/transport-node'],
];

const parts = new Map();

/** Each `import('./file')` in the command line's own code gets its own bundle, so a command loads only what it uses. */
const lazyParts = {
  name: 'lazy-parts',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ kind, importer, resolveDir, path }) => {
      if (kind !== 'dynamic-import' || !importer.startsWith(resolve('apps/cli/src'))) return undefined;
      const [name, source] = [`belay-${basename(path)}`, resolve(resolveDir, `${path}.ts`)];
      if ((parts.get(name) ?? source) !== source) throw new Error(`two files would both be built as ${name}.js`);
      parts.set(name, source);
      return { path: `./${name}.js`, external: true };
    });
  },
};

/** A gateway must start quickly, so the bundle of `belay run` is split: NestJS, NATS and HTTP load only on demand. */
const SPLIT = 'belay-run';

const bundle = (entryPoints) =>
  build({
    entryPoints,
    splitting: SPLIT in entryPoints,
    chunkNames: `${SPLIT}-[name]-[hash]`,
    outdir: STAGE,
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    // V8 keeps a bundle's text in memory, at two bytes a character if any comment in it is not ASCII.
    minifyWhitespace: true,
    lineLimit: 160,
    legalComments: 'linked',
    define: { BELAY_BUILD: JSON.stringify(BUILD) },
    banner: {
      js: "import { createRequire as createBundleRequire } from 'node:module'; const require = createBundleRequire(import.meta.url);",
    },
    external: ['koffi', ...nestOptions],
    plugins: [lazyParts],
  });

/** The console's page, as three files that need nothing else. */
const bundlePage = () =>
  build({
    entryPoints: ['main.tsx', 'console.css', 'index.html'].map((file) => ({
      in: `libs/analysis/console-page/src/${file}`,
      out: 'console',
    })),
    outdir: STAGE,
    bundle: true,
    format: 'esm',
    minify: true,
    legalComments: 'linked',
    loader: { '.html': 'copy' },
  });

/** Replaces dist/ file by file, so that a node that runs from dist/ never finds its guard or pacer missing. */
function publish() {
  mkdirSync('dist', { recursive: true });
  const files = readdirSync(STAGE);
  for (const file of readdirSync('dist')) {
    if (!files.includes(file) || !/\.(js|css|html|txt|o)$/.test(file)) rmSync(`dist/${file}`, { recursive: true });
  }
  for (const file of files) renameSync(`${STAGE}/${file}`, `dist/${file}`);
  writeFileSync('dist/BUILD', BUILD);
}

try {
  const built = new Set();
  let next = Object.entries(programs);
  while (next.length > 0) {
    const { [SPLIT]: split, ...whole } = Object.fromEntries(next);
    await Promise.all([bundle(whole), split && bundle({ [SPLIT]: split })]);
    for (const [name] of next) built.add(name);
    next = [...parts].filter(([name]) => !built.has(name));
  }
  await bundlePage();
  chmodSync(`${STAGE}/belay.js`, 0o755);
  copyFileSync('deploy/labs/two-pes.yaml', `${STAGE}/two-pes.yaml`);
  for (const object of bpfSources().map(objectOf)) copyFileSync(object, `${STAGE}/${basename(object)}`);
  publish();
} finally {
  rmSync(STAGE, { recursive: true, force: true });
}

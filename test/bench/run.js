import { pathToFileURL } from 'node:url';
import { bundleScript } from '../../tools/bundle-script.js';

process.env.BELAY_BENCH_PEERS = await bundleScript('test/bench/peers.ts');
await import(pathToFileURL(await bundleScript('test/bench/main.ts')).href);

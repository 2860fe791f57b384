import { pathToFileURL } from 'node:url';
import { bundleScript } from '../../tools/bundle-script.js';

// Node reads those certificates at every start, which would hide much of what a start costs.
delete process.env.NODE_EXTRA_CA_CERTS;
process.env.BELAY_BENCH_PEERS = await bundleScript('test/bench/peers.ts');
process.env.BELAY_BENCH_GATEWAYS = await bundleScript('test/bench/fleet/gateways.ts');
await import(pathToFileURL(await bundleScript('test/bench/main.ts')).href);

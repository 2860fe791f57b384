import { workerData } from 'node:worker_threads';
import { servePacer } from '@belay/runtime';
import { LoopbackIp } from './ip';
import { loopbackWiring } from './wiring';

const ip = new LoopbackIp(workerData.network, workerData.cuts);
servePacer(workerData.settings, { ip, openWiring: loopbackWiring.bind(undefined, ip) });

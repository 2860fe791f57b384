import { workerData } from 'node:worker_threads';
import { hostIpNetwork } from './ip-network';
import { servePacer } from './pacer/pacer-thread';
import { hostWiring } from './pacer/wiring';

servePacer(workerData.settings, { ip: hostIpNetwork(workerData.ports), openWiring: hostWiring });

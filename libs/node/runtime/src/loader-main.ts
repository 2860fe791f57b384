import { parentPort, workerData } from 'node:worker_threads';
import { writeConfig } from '@belay/config';
import { loadHere } from './config-loader';

parentPort?.postMessage('load' in workerData ? loadHere(workerData.load) : writeConfig([JSON.parse(workerData.write)]));

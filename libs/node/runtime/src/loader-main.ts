import { parentPort, workerData } from 'node:worker_threads';
import { loadHere } from './config-loader';

parentPort?.postMessage(loadHere(workerData));

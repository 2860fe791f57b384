import { parentPort, workerData } from 'node:worker_threads';
import type { StartNoticeData } from './start-notice';
import { serveStartNotice } from './start-notice-server';
import { WorkGauge } from './work-gauge';

const data = workerData as StartNoticeData;
const gauge = new WorkGauge(data.gauge);
parentPort?.on('message', (text: string) => (data.text = text));
await serveStartNotice(data.dataDirectory, {
  text: () => data.text,
  isWorking: () => gauge.isWorking,
});

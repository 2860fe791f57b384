import { parentPort, workerData } from 'node:worker_threads';
import type { Progress, StartNoticeData } from './start-notice';
import { serveStartNotice } from './start-notice-server';
import { WorkGauge } from './work-gauge';

const data = workerData as StartNoticeData;
const gauge = new WorkGauge(data.gauge);
parentPort?.on('message', (progress: Progress) => (data.progress = progress));
await serveStartNotice(data.dataDirectory, {
  progress: () => data.progress,
  isWorking: () => gauge.isWorking,
});

import { parentPort, workerData } from 'node:worker_threads';
import { FileDisk } from '@belay/event-log';
import { LogFeed, type FeedOrder } from './log-feed';

const feed = new LogFeed(workerData.node, new FileDisk(workerData.dataDirectory));
parentPort?.on('message', (order: FeedOrder) => parentPort?.postMessage(feed.next(order)));

import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { decodeLinkDatagram, encodeLinkDatagram } from '@belay/loopback';
import { openUdp } from '@belay/runtime';
import { sameBytes } from '@belay/wire';
import type { CeReport, CeOrder, CePacerSettings } from './ce-pacer';
import { ceTimeoutMs } from './model-ce';
import { interfaceOf, nodeOf } from './script';

/** The ports send in this many turns, as those of many switches would, and not all in one burst. */
const TURNS = 20;
const PERIOD_MS = 1000;

const main = parentPort as MessagePort;
const { own, nodes, rates } = workerData as CePacerSettings;
const lastSent = new Map<string, Uint8Array>();
const heard = new Map<string, { frame: Uint8Array; at: number }>();
let reports: CeReport[] = [];

function report(item: CeReport): void {
  if (reports.push(item) > 1) return;
  setImmediate(() => {
    main.postMessage(reports);
    reports = [];
  });
}

const socket = await openUdp(own.address, own.port, (bytes) => {
  const { interface: end, frame } = decodeLinkDatagram(bytes);
  const before = heard.get(end);
  if (before && sameBytes(before.frame, frame)) return void (before.at = performance.now());
  const copy = Uint8Array.from(frame);
  heard.set(end, { frame: copy, at: performance.now() });
  report([end, copy]);
});

function send(end: string, frame: Uint8Array): void {
  const to = nodes[nodeOf(end)];
  if (to) socket.send(encodeLinkDatagram(interfaceOf(end), frame), to.address, to.port);
}

main.on('message', (orders: CeOrder[] | 'close') => {
  if (orders === 'close') {
    clearInterval(ticking);
    socket.close();
    return void setImmediate(() => main.close());
  }
  for (const order of orders) {
    if (order.type === 'say') {
      lastSent.set(order.to, order.frame);
      send(order.to, order.frame);
    } else {
      lastSent.delete(order.to);
      heard.delete(order.from);
    }
  }
});

let turn = 0;
const ticking = setInterval(() => {
  let index = turn++;
  for (const [end, frame] of lastSent) if (index++ % TURNS === 0) send(end, frame);
  if (turn % TURNS !== 0) return;
  socket.drain();
  for (const [end, { at }] of heard)
    if (performance.now() - at > ceTimeoutMs(rates[nodeOf(end)]) && heard.delete(end)) report([end, undefined]);
}, PERIOD_MS / TURNS);
main.postMessage([]);

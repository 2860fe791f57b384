// A forwarder for `dataplane: external`, to read before you write your own (docs/dataplanes.md has the protocol).
// It copies untagged frames between one bundle's open ports and an uplink. As root:
//
//   node examples/forwarder.js /run/belay/forwarder.sock core0
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { openInterface } from './raw-interface.js';

const [socketPath, uplinkName] = process.argv.slice(2);
if (!uplinkName) {
  console.error('usage: forwarder.js SOCKET UPLINK');
  process.exit(2);
}

/** By name: the gateway's intent, with the port's `wire` and the addresses `learnt` on it. */
const ports = new Map();
const uplink = openInterface(uplinkName, (frame) => {
  [...ports.values()].find((port) => port.forwarding)?.wire.send(frame);
});
let gateway;

const tell = (message) => gateway.write(`${JSON.stringify(message)}\n`);
const setLink = (name, up) => execFileSync('ip', ['link', 'set', 'dev', name, up ? 'up' : 'down'], { stdio: 'pipe' });

function fromCustomer(name, frame) {
  const port = ports.get(name);
  if (!port?.forwarding) return;
  uplink.send(frame);
  const source = frame.toString('hex', 6, 12).replace(/(..)(?!$)/g, '$1:');
  if (port.learnt.has(source) || port.learnt.size >= 4096) return;
  port.learnt.add(source);
  tell({ type: 'learnt', port: name, added: [source] });
}

/** A RARP broadcast from the customer's address teaches the core that the customer is now here. */
function announce(mac) {
  const hex = mac.replaceAll(':', '');
  uplink.send(Buffer.from(`ffffffffffff${hex}80350001080006040003${hex}00000000${hex}`.padEnd(120, '0'), 'hex'));
}

function applyPort(intent) {
  const { name } = intent;
  if (!ports.has(name)) {
    ports.set(name, { wire: openInterface(name, (frame) => fromCustomer(name, frame)), learnt: new Set() });
  }
  const port = ports.get(name);
  port.forwarding = false;
  if (port.linkUp !== intent.linkUp) setLink(name, intent.linkUp);
  Object.assign(port, intent);
  if (intent.forwarding) intent.announce?.forEach(announce);
}

function removePort(name) {
  ports.get(name)?.wire.close();
  ports.delete(name);
}

/** All that this forwarder keeps outside its own memory is which links are down. The gateway sends the drifted ports again. */
function readBack() {
  const isUp = (name) => Number(readFileSync(`/sys/class/net/${name}/flags`, 'utf8')) & 1;
  for (const [name, port] of ports) {
    if (port.linkUp || !existsSync(`/sys/class/net/${name}`) || !isUp(name)) continue;
    port.linkUp = true;
    tell({ type: 'drift', what: `the link of ${name} was up`, ports: [name] });
  }
}

function apply(change) {
  if (change.readBack) readBack();
  const faults = change.services.map(({ name }) => ({ kind: 'service', name, error: 'no pseudowires here' }));
  change.removedPorts.forEach(removePort);
  // Break before make.
  for (const intent of change.ports.toSorted((a, b) => a.forwarding - b.forwarding)) {
    try {
      applyPort(intent);
    } catch (error) {
      faults.push({ kind: 'port', name: intent.name, error: error.message });
    }
  }
  tell({ type: 'applied', version: change.version, faults });
}

/** Blocking is not enough: a CE goes on sending to a dead PE until it loses carrier. */
function fence() {
  for (const name of ports.keys()) {
    removePort(name);
    try {
      setLink(name, false);
    } catch (error) {
      console.error(error.message);
    }
  }
}

function serve() {
  const connection = (gateway = connect(socketPath));
  let renewals, expiry, leaseMs, renewedAt;

  const renew = () => {
    clearTimeout(expiry);
    renewedAt = performance.now();
    // If it was we who stalled, renewals are waiting: `setImmediate` lets them in first.
    if (leaseMs > 0) expiry = setTimeout(() => setImmediate(expire), leaseMs + 1);
  };
  const expire = () => {
    const silentMs = performance.now() - renewedAt;
    if (silentMs < leaseMs - 1 || !connection.writable) return;
    fence();
    tell({ type: 'lease-expired', silentMs });
    // Only half closed: a gateway that thawed and wrote to a closed socket would never read why.
    connection.end();
  };
  const handlers = {
    hello(message) {
      renewals = connect(message.leaseSocket).on('data', renew);
      renewals.on('error', () => connection.destroy());
      handlers.lease(message);
    },
    lease(message) {
      leaseMs = message.leaseMs;
      renew();
    },
    change: apply,
    error: ({ message }) => console.error(`the gateway says: ${message}`),
  };

  tell({ type: 'hello', protocol: 1, abilities: { pseudowires: false, activeActive: false } });
  createInterface(connection)
    .on('error', () => undefined)
    .on('line', (line) => {
      const message = JSON.parse(line);
      if (connection.writable) handlers[message.type]?.(message);
    });
  connection.on('error', () => undefined);
  connection.on('close', () => {
    clearTimeout(expiry);
    renewals?.destroy();
    fence();
    setTimeout(serve, 100);
  });
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(fence()));
serve();

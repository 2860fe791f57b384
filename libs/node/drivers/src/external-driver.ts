import type { Server, Socket } from 'node:net';
import { type DataplaneChange, GateResolver, parseCustomerAddress, type PortIntent } from '@belay/dataplane';
import { listenLocally, readLines } from '@belay/linux';
import { FORWARDER_PROTOCOL, type FromForwarder, MAX_FORWARDER_LINE_BYTES } from './forwarder-protocol';
import { parseForwarderLine, type ToForwarder } from './forwarder-protocol';
import type { DriverListener, HostDriver, LeaseChannel, ProbeChannel } from './host-driver';

/** How long the forwarder may take for its hello, and for each confirmation. This also bounds what is queued for it. */
const TIMEOUT_MS = 5000;
/** A read-back is an empty change, which every forwarder confirms. So one that has frozen is found too. */
const READ_BACK = {
  readBack: true as const,
  gates: [],
  ports: [],
  services: [],
  removedPorts: [],
  removedServices: [],
};
const READ_BACK_EVERY_MS = 1000;

interface Forwarder {
  socket: Socket;
  hasSentHello: boolean;
  hasState: boolean;
  gates: GateResolver;
  /** That of the last change on the wire, where read-backs count too. */
  version: number;
  /** `own` is the gateway's version of the change. A read-back has none. */
  unconfirmed: { version: number; own?: number }[];
  deadline?: NodeJS.Timeout;
}

const encode = (message: ToForwarder): string => `${JSON.stringify(message)}\n`;

/** A `linux` member also tells of each address's VLANs, which the protocol's `announce` has no room for. */
const withPlainAddresses = (port: PortIntent): PortIntent =>
  port.announce ? { ...port, announce: port.announce.filter((each) => !parseCustomerAddress(each).tag) } : port;

function reject(socket: Socket, message: string): void {
  socket.write(encode({ type: 'error', message }));
  socket.end().destroy();
}

/**
 * `dataplane: external` serves the desired state to one forwarder. Every fault is handled alike: the connection
 * ends, the forwarder blocks its ports, and the next connection starts from the whole state.
 */
export class ExternalDriver implements HostDriver {
  readonly lease: LeaseChannel & { kind: 'socket' };
  readonly probes: ProbeChannel & { kind: 'socket' };
  private server?: Server;
  private forwarder?: Forwarder;
  private reading?: NodeJS.Timeout;
  private leaseMs = 0;

  constructor(
    private readonly node: string,
    private readonly path: string,
    private readonly report: DriverListener,
    private readonly timeoutMs = TIMEOUT_MS,
    private readonly readBackEveryMs = READ_BACK_EVERY_MS,
  ) {
    this.lease = { kind: 'socket', path: `${path}.lease` };
    this.probes = { kind: 'socket', path: `${path}.probe` };
  }

  async start(): Promise<void> {
    this.server = await listenLocally(this.path, (socket) => this.accept(socket));
    this.reading = setInterval(() => this.readBack(), this.readBackEveryMs);
    this.report({ type: 'dataplane.lost', reason: `no forwarder has connected to ${this.path}` });
  }

  setLease(leaseMs: number): void {
    if (leaseMs !== this.leaseMs && this.forwarder?.hasSentHello) this.send({ type: 'lease', leaseMs });
    this.leaseMs = leaseMs;
  }

  apply(change: DataplaneChange): void {
    const { forwarder } = this;
    if (!forwarder?.hasSentHello) return;
    const { ports, ...rest } = forwarder.gates.resolve(change);
    if (!forwarder.hasState) forwarder.version = change.version - 1;
    this.sendChange(forwarder, { ...rest, ports: ports.map(withPlainAddresses) }, change.version);
  }

  async close(): Promise<void> {
    clearInterval(this.reading);
    this.server?.close();
    if (this.forwarder) this.forwarder.hasSentHello = false;
    this.drop('the gateway is stopping');
  }

  private accept(socket: Socket): void {
    if (this.forwarder) return reject(socket, 'another forwarder is connected');
    const forwarder: Forwarder = {
      socket,
      hasSentHello: false,
      hasState: false,
      gates: new GateResolver(),
      version: 0,
      unconfirmed: [],
    };
    const drop = (reason: string): void => void (this.forwarder === forwarder && this.drop(reason));
    this.forwarder = forwarder;
    forwarder.deadline = setTimeout(() => drop('the forwarder sent no hello'), this.timeoutMs);
    socket.on('close', () => drop('the forwarder closed its connection'));
    const take = (line: string): void => {
      const message = parseForwarderLine(line);
      const violation = typeof message === 'string' ? message : this.take(forwarder, message);
      if (violation) drop(`the forwarder broke the protocol: ${violation}`);
    };
    readLines(socket, MAX_FORWARDER_LINE_BYTES, take, () => drop('the forwarder sent a line of over 4 MiB'));
  }

  /** Returns what is wrong with the message, if anything. */
  private take(forwarder: Forwarder, message: FromForwarder): string | undefined {
    if (forwarder.hasSentHello === (message.type === 'hello')) return 'hello must come first, and once';
    switch (message.type) {
      case 'hello': {
        const { node, leaseMs, lease, probes } = this;
        clearTimeout(forwarder.deadline);
        forwarder.hasSentHello = true;
        this.send({
          type: 'hello',
          protocol: FORWARDER_PROTOCOL,
          node,
          leaseSocket: lease.path,
          probeSocket: probes.path,
          leaseMs,
        });
        this.report({ type: 'dataplane.ready', abilities: message.abilities });
        return;
      }
      case 'applied': {
        const { faults } = message;
        const { version, own } = forwarder.unconfirmed.shift() ?? {};
        if (message.version !== version) return `change ${message.version} is not the next one`;
        this.awaitConfirmation(forwarder);
        if (own !== undefined) this.report({ type: 'dataplane.applied', version: own, faults });
        else if (faults.length > 0) this.report({ type: 'dataplane.faults', faults });
        return;
      }
      case 'drift': {
        const { what, ports, services } = message;
        const scope = (ports ?? services) && { ports: ports ?? [], services: services ?? [] };
        this.report({ type: 'dataplane.drift', what, scope });
        return;
      }
      case 'faults':
        this.report({ ...message, type: 'dataplane.faults' });
        return;
      case 'learnt':
        this.report({ ...message, type: 'dataplane.learnt' });
        return;
      case 'lease-expired':
        // Changes are on their way that date from before the expiry; ending the connection voids them.
        forwarder.unconfirmed = [];
        forwarder.socket.end();
        this.report({ type: 'dataplane.lease-expired', silentMs: Math.round(message.silentMs) });
        this.drop("the forwarder's lease expired");
        return;
    }
  }

  private readBack(): void {
    const { forwarder } = this;
    if (forwarder?.hasState && forwarder.unconfirmed.length === 0) this.sendChange(forwarder, READ_BACK);
  }

  private sendChange(forwarder: Forwarder, change: Omit<DataplaneChange, 'version'>, own?: number): void {
    const version = ++forwarder.version;
    this.send({ type: 'change', whole: !forwarder.hasState, ...change, version });
    forwarder.hasState = true;
    if (forwarder.unconfirmed.push({ version, own }) === 1) this.awaitConfirmation(forwarder);
  }

  private awaitConfirmation(forwarder: Forwarder): void {
    const version = forwarder.unconfirmed[0]?.version;
    clearTimeout(forwarder.deadline);
    if (version === undefined) return;
    forwarder.deadline = setTimeout(() => this.drop(`the forwarder did not confirm change ${version}`), this.timeoutMs);
  }

  private send(message: ToForwarder): void {
    if (this.forwarder?.socket.writable) this.forwarder.socket.write(encode(message));
  }

  private drop(reason: string): void {
    const { forwarder } = this;
    if (!forwarder) return;
    this.forwarder = undefined;
    clearTimeout(forwarder.deadline);
    reject(forwarder.socket, reason);
    if (forwarder.hasSentHello) this.report({ type: 'dataplane.lost', reason });
  }
}

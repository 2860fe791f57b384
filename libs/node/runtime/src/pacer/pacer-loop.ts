import type { Packet, Tagged } from '@belay/actors';
import type { CorePathEffect } from '@belay/bfd';
import { type HostInput, type LeaseOrder, NodePacer } from '@belay/gateway';
import {
  type LeaseChannel,
  type LeaseRenewer,
  openLease,
  openProbes,
  type ProbeCarrier,
  type ProbeChannel,
} from '@belay/drivers';
import { HostError } from '@belay/linux';
import type { PingResult } from '@belay/vccv';
import { Clock, finestTimer } from '../clock';
import { type CoreKey, newCoreKey } from '../core-key';
import { hostAlarm } from '../host-alarms';
import type { IpNetwork } from '../ip-network';
import { type CoreInterface, CoreSockets } from './core-sockets';
import { DatagramSockets } from './datagram-sockets';
import { KeptKeysFile } from './kept-keys';
import { PROBE_INTERVAL_MS, Reachability } from './reachability';
import type { SocketPlan } from './socket-plan';
import type { Attachment, Wiring, WiringListener } from './wiring';

/** The pacer stops sending once the main thread has hung for this long. Adding thousands of bundles takes seconds. */
export const MAX_HANG_MS = 15_000;

/** Thousands of LACPDUs in one go would starve BFD. */
const ORDERS_PER_RUN = 100;

export interface PacerSettings {
  address: string;
  lease?: LeaseChannel;
  probes?: ProbeChannel;
  coreKey?: CoreKey;
  dataDirectory?: string;
  clockOrigin: number;
  seed: number;
  /** A shared counter that the pacer increments and the main thread resets, so a high value means that the main thread hangs. */
  missedPulses: Int32Array;
}

/** What the pacer sends and receives on. */
export interface PacerNetwork {
  ip: IpNetwork;
  openWiring(nodeAddress: string, listener: WiringListener): Wiring | Promise<Wiring>;
}

/** A message to the pacer that gets no answer. */
export type PacerNotice =
  | { type: 'orders'; orders: readonly Tagged[] }
  | { type: 'attach'; attachments: Attachment[] }
  | { type: 'reachability'; addresses: string[] }
  | { type: 'core-interfaces'; interfaces: CoreInterface[] }
  | (CorePathEffect & { type: 'core-path.peer' });

/** A message that the pacer answers once it has carried out that message and all earlier ones. */
export type PacerCall =
  { type: 'open' } | SocketPlan | { type: 'counters' } | LeaseOrder | { type: 'ping'; id: string } | { type: 'close' };
/** Only a ping has one, and only in a pseudowire that can carry it. */
export type PacerAnswer = PingResult | undefined;

/** The pure NodePacer on real sockets and real time, on whichever thread makes it. */
export class PacerLoop {
  private readonly pacer: NodePacer;
  private readonly timer: ReturnType<typeof finestTimer>;
  private readonly datagrams: DatagramSockets;
  private readonly core: CoreSockets;
  private readonly reachability: Reachability;
  private readonly refusals = new Map<string, string | undefined>();
  private readonly keptKeys?: KeptKeysFile;
  private wiring?: Wiring;
  private lease?: LeaseRenewer;
  private probes?: ProbeCarrier;
  private keys = new Map<string, Uint8Array>();
  private ticking?: NodeJS.Timeout;
  private awake = false;
  private mainHangs = false;
  private closed = false;

  constructor(
    private readonly settings: PacerSettings,
    private readonly network: PacerNetwork,
    private readonly deliver: (input: HostInput) => void,
  ) {
    const clock = new Clock(settings.clockOrigin);
    this.timer = finestTimer(clock, () => this.run());
    this.datagrams = new DatagramSockets(settings.address, network.ip, this.receive);
    this.core = new CoreSockets(settings.coreKey ?? newCoreKey(), () => clock.now(), this.receive);
    this.reachability = new Reachability(
      (address) => this.wiring?.probe(address),
      (address, reachable) => deliver({ type: 'reachability', address, reachable }),
    );
    if (settings.dataDirectory !== undefined) this.keptKeys = new KeptKeysFile(settings.dataDirectory);
    this.pacer = new NodePacer(
      {
        now: () => clock.now(),
        send: (packet) => this.send(packet),
        deliver,
        key: (file) => this.keys.get(file),
        keptKeys: this.keptKeys,
        repeats: {
          expect: (label, bytes) => this.probes?.repeats?.expect(label, bytes),
          ageMs: (label) => this.probes?.repeats?.ageMs(label) ?? Infinity,
        },
        renewLease: () => void (this.mainHangs || this.lease?.renew()),
      },
      settings.seed,
    );
  }

  tell(notice: PacerNotice): void {
    if (this.closed) return;
    switch (notice.type) {
      case 'orders':
        for (let start = 0; start < notice.orders.length; start += ORDERS_PER_RUN) {
          this.pacer.order(notice.orders.slice(start, start + ORDERS_PER_RUN));
          this.run();
        }
        return;
      case 'attach':
        return this.needingPrivilege('ports', () => this.wiring?.attach(notice.attachments));
      case 'reachability':
        return this.reachability.watch(notice.addresses);
      case 'core-interfaces':
        return this.deliver({ type: 'core-path.offer', offer: this.core.open(notice.interfaces) });
      case 'core-path.peer':
        return this.core.setPeer(notice.peer, notice.offer, notice.isAlive);
    }
  }

  async call(call: PacerCall): Promise<PacerAnswer> {
    if (this.closed) return undefined;
    if (call.type !== 'ping') return void (await this.carryOut(call));
    return new Promise((resolve) => {
      this.pacer.ping(call.id, resolve);
      this.run();
    });
  }

  private async carryOut(call: Exclude<PacerCall, { type: 'ping' }>): Promise<void> {
    switch (call.type) {
      case 'open':
        return this.open();
      case 'plan':
        await this.datagrams.bind(call.bindings);
        this.keys = call.keys;
        this.followLinks();
        this.needingPrivilege('data links', () => call.hasDataLinks && this.wiring?.hearTests?.());
        return;
      case 'counters':
        return this.pacer.deliverCounters();
      case 'lease':
        return this.tell({ type: 'orders', orders: [call] });
      case 'close':
        this.close();
        return this.keptKeys?.close();
    }
  }

  private async open(): Promise<void> {
    const { address, lease, probes } = this.settings;
    const listener = { receive: this.receive, answered: (from: string) => this.reachability.answered(from) };
    this.wiring = await this.network.openWiring(address, listener);
    this.lease = lease && (await openLease(lease));
    this.probes = probes && (await openProbes(probes, this.receive));
    this.ticking = setInterval(() => this.tick(), PROBE_INTERVAL_MS);
  }

  private close(): void {
    this.closed = true;
    clearInterval(this.ticking);
    this.timer.close();
    this.datagrams.close();
    this.core.close();
    this.wiring?.close();
    this.lease?.close();
    this.probes?.close();
  }

  private tick(): void {
    this.mainHangs = Atomics.add(this.settings.missedPulses, 0, 1) * PROBE_INTERVAL_MS >= MAX_HANG_MS;
    this.needingPrivilege('reachability', () => this.reachability.tick());
    this.followLinks();
  }

  private followLinks(): void {
    this.needingPrivilege('link-local BFD', () => this.datagrams.linkLocal.follow());
  }

  private readonly receive = (packet: Packet): void => {
    this.pacer.receive(packet);
    if (this.awake) return;
    this.awake = true;
    queueMicrotask(this.report);
  };

  private readonly report = (): void => {
    this.awake = false;
    if (!this.closed) this.timer.setAt(this.pacer.report());
  };

  /** Reads the sockets before timers expire, so that a packet that has arrived in time is not counted as missed. */
  private run(): void {
    if (this.closed) return;
    this.awake = true;
    this.datagrams.drain();
    this.core.drain();
    this.wiring?.drain();
    this.probes?.drain?.();
    this.awake = false;
    this.timer.setAt(this.pacer.run());
  }

  private send(packet: Packet): void {
    if (this.mainHangs) return;
    if (packet.via === 'link') this.wiring?.send(packet);
    else if (packet.via === 'core') this.core.send(packet);
    else if (packet.via === 'pseudowire') this.probes?.send(packet);
    else this.datagrams.send(packet);
  }

  private needingPrivilege(subject: string, action: () => void): void {
    let refusal: string | undefined;
    try {
      action();
    } catch (error) {
      if (!(error instanceof HostError)) throw error;
      refusal = error.message;
    }
    if (refusal !== this.refusals.get(subject)) this.deliver(hostAlarm('socketRefused', subject, refusal));
    this.refusals.set(subject, refusal);
  }
}

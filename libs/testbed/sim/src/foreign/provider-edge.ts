import type { Command, Packet } from '@belay/actors';
import { homeBundles, type GroupConfig, type PeerConfig } from '@belay/config';
import { IccpCapability } from '@belay/iccp/codec';
import type { TcpInput } from '@belay/ldp';
import { BfdModel } from './bfd-session';
import type { ForeignHost, ForeignProtocol } from './host';
import { IccpModel } from './iccp-connection';
import { LdpModel } from './ldp-session';
import { MlacpMemberModel } from './mlacp-member';
import { PseudowireModel, PW_STATUS } from './pseudowire';
import { PwRedMemberModel } from './pw-red-member';
import { ServiceModel } from './service';

interface Peer {
  ldp: LdpModel;
  bfd: BfdModel | undefined;
  connections: IccpModel[];
}

interface Group {
  config: GroupConfig;
  mlacp: MlacpMemberModel | undefined;
  pwRed: PwRedMemberModel | undefined;
}

const TICK_MS = 1000;
const REPEAT_EVERY_TICKS = 7;

/** Another vendor's PE: a member of groups, a remote PE, or both. */
export class ProviderEdgeModel implements ForeignProtocol {
  private readonly peers: Map<string, Peer>;
  private readonly services: ServiceModel[];
  private readonly groups: Group[];
  private isDrained = false;
  private isStale = false;
  private ticks = 0;

  constructor(private readonly host: ForeignHost) {
    const { peers, services, groups } = host.config;
    let label = 1000 + Math.floor(host.random() * 100_000);
    this.peers = new Map(peers.map((config) => [config.name, this.makePeer(config)]));
    this.services = services.map((service) => {
      const pseudowires = service.pseudowires.map(
        (config) =>
          new PseudowireModel(host, service, config, label++, (this.peers.get(config.peer) as Peer).ldp, this.changed),
      );
      return new ServiceModel(host, service, pseudowires);
    });
    this.groups = groups.map((config) => this.makeGroup(config));
    const ticking = host.timer(() => {
      ticking.setAt(host.now + TICK_MS);
      this.tick();
    });
    ticking.setAt(host.now);
  }

  receive(packet: Packet): void {
    for (const { ldp, bfd } of this.peers.values()) for (const each of [ldp, bfd]) each?.receive(packet);
    if (packet.via === 'link' && this.ports.some((port) => port.receive(packet))) this.changed();
  }

  tcp(input: TcpInput): void {
    for (const { ldp } of this.peers.values()) ldp.tcp(input);
  }

  carrierChanged(name: string): void {
    this.ports.find((port) => port.name === name)?.age();
    this.changed();
  }

  command(command: Command): void {
    if (command.type === 'drain') this.isDrained = command.drained;
    this.changed();
  }

  stop(): void {
    this.isDrained = true;
    if (this.host.choose('stands by before it stops', [true, false])) this.settle();
    else
      for (const { mlacp } of this.groups)
        for (const bundle of mlacp?.bundles ?? [])
          bundle.elect({ system: undefined, isUnfit: true, isBlocked: true, rivals: [] });
    for (const {
      config: { name, type },
    } of this.services)
      this.host.program({ services: [{ name, type, attachments: [], pseudowires: [], flushes: 0 }] });
    for (const { ldp, bfd } of this.peers.values()) for (const each of [bfd, ldp]) each?.stop();
  }

  private get ports() {
    return this.groups.flatMap(({ mlacp }) => mlacp?.bundles.flatMap(({ ports }) => ports) ?? []);
  }

  private readonly changed = (): void => {
    if (!this.isStale) this.host.after(0.1, () => this.settle());
    this.isStale = true;
  };

  private makePeer(config: PeerConfig): Peer {
    const { host } = this;
    const isMember = host.config.groups.some(({ members }) => members.includes(config.name));
    const ldp = new LdpModel(
      host,
      config,
      isMember ? [IccpCapability.of({ advertised: true, major: 1, minor: 0 })] : [],
    );
    // RFC 7275, 5: a member has failed when BFD says so. Losing LDP shows nothing.
    const judge = (hasFailed: boolean): void => {
      if (hasFailed) ldp.close('Shutdown');
      if (hasFailed || peer.bfd?.state === 'Up') for (const each of peer.connections) each.setOut(hasFailed);
    };
    const peer: Peer = { ldp, bfd: config.bfd && new BfdModel(host, config.name, config.bfd, judge), connections: [] };
    return peer;
  }

  private makeGroup(config: GroupConfig): Group {
    const { host, changed } = this;
    const elected = this.services.filter((service) => service.config.redundancy?.group === config.id);
    const mlacp = config.mlacp && new MlacpMemberModel(host, config.mlacp, changed);
    const pwRed = elected.length > 0 ? new PwRedMemberModel(host, elected, changed) : undefined;
    for (const peer of config.members.flatMap((name) => this.peers.get(name) ?? [])) {
      for (const user of [mlacp, pwRed]) {
        const connection = user && new IccpModel(host, config.id, peer.ldp, user);
        if (connection) for (const list of [user.connections, peer.connections]) list.push(connection);
      }
    }
    return { config, mlacp, pwRed };
  }

  private tick(): void {
    const repeats =
      ++this.ticks % REPEAT_EVERY_TICKS === 0 && this.host.choose('repeats its state alone', [false, true]);
    for (const port of this.ports) port.age();
    for (const { config, mlacp, pwRed } of this.groups) {
      if (repeats) for (const user of [mlacp, pwRed]) user?.repeatState();
      if (this.ticks * TICK_MS <= config.startupDelayMs) continue;
      for (const { ldp, bfd, connections } of config.members.flatMap((name) => this.peers.get(name) ?? []))
        if (!ldp.lsrId && !bfd?.remote) for (const each of connections) each.setOut(true);
    }
    this.changed();
  }

  private settle(): void {
    this.isStale = false;
    const bundles = this.groups.flatMap(({ mlacp }) => mlacp?.bundles ?? []);
    for (const { config, mlacp, pwRed } of this.groups) {
      const { coreInterfaces } = config;
      const isUnfit =
        this.isDrained || (coreInterfaces.length > 0 && !coreInterfaces.some((name) => this.host.hasCarrier(name)));
      const lacksRemote = (bundle: string): boolean =>
        this.services.some((service) => homeBundles(service.config).includes(bundle) && !service.reachesRemote);
      mlacp?.settle((bundle) => isUnfit || lacksRemote(bundle));
      pwRed?.settle(isUnfit);
    }
    for (const service of this.services.filter(({ config }) => !config.redundancy)) {
      // RFC 7275, 9.2.1.4.
      const homes = bundles.filter(({ config }) => homeBundles(service.config).includes(config.name));
      const hasCircuit = homes.length === 0 || homes.some(({ ports }) => ports.some(({ works }) => works));
      service.settle(
        homes.length === 0 || homes.some(({ isForwarding }) => isForwarding),
        hasCircuit ? 0 : PW_STATUS.circuitFault,
      );
    }
  }
}

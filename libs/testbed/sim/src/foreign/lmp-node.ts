import type { Command, Packet } from '@belay/actors';
import type { TeLinkConfig } from '@belay/config';
import { hasTrafficOn } from '@belay/lab';
import { lmpPayloadOf } from '@belay/lmp';
import { decodeMessage } from '@belay/lmp/codec';
import type { ForeignHost, ForeignProtocol } from './host';
import { ForeignAdjacency } from './lmp-adjacency';
import type { ForeignDataLink, Signal } from './lmp-data-link';
import { ForeignStatus } from './lmp-status';
import { ForeignSummary } from './lmp-summary';
import { ForeignVerification } from './lmp-verification';

interface TeLink {
  id: string;
  links: ForeignDataLink[];
  status: ForeignStatus;
  verification: ForeignVerification;
}

/** Another vendor's cross-connect, which speaks the LMP of RFC 4204 and nothing more. */
export class ForeignLmp implements ForeignProtocol {
  private readonly adjacencies: ForeignAdjacency[] = [];
  private readonly teLinks: TeLink[] = [];
  private readonly reported = new Map<string, Signal>();

  constructor(private readonly host: ForeignHost) {
    const { neighbors = [], crossConnects = [] } = host.config.lmp ?? {};
    for (const neighbor of neighbors.filter(({ shutdown }) => !shutdown)) {
      const adjacency = new ForeignAdjacency(host, neighbor);
      this.adjacencies.push(adjacency);
      for (const config of neighbor.teLinks) if (!config.shutdown) this.addTeLink(adjacency, config);
    }
    const links = new Map(this.teLinks.flatMap((teLink) => teLink.links).map((link) => [link.name, link]));
    const connect = (from: string, to: string) => Object.assign(links.get(to) ?? {}, { feed: links.get(from) });
    for (const { from, to, bothWays } of crossConnects) {
      connect(from, to);
      if (bothWays) connect(to, from);
    }
    this.carrierChanged();
  }

  receive(packet: Packet): void {
    if (packet.via === 'lmp') {
      const message = decodeMessage(packet.bytes);
      for (const adjacency of this.adjacencies) adjacency.receive(message, packet);
    }
    const payload = packet.via === 'link' && lmpPayloadOf(packet.bytes);
    const test = payload ? decodeMessage(payload) : undefined;
    if (packet.via !== 'link' || test?.type !== 'Test') return;
    for (const { links, verification } of this.teLinks)
      for (const link of links) if (link.config.interface === packet.interface) verification.takeTest(link, test);
  }

  carrierChanged(): void {
    for (const link of this.teLinks.flatMap(({ links }) => links)) {
      const isDark = link.config.interface !== undefined && !this.host.hasCarrier(link.config.interface);
      link.signal = isDark ? 'fail' : (this.reported.get(link.name) ?? 'ok');
    }
    for (const { status } of this.teLinks) status.tell();
  }

  command(command: Command): void {
    if (command.type === 'verify') this.teLinks.find(({ id }) => id === command.teLink)?.verification.verify();
    if (command.type !== 'signal') return;
    for (const name of command.links) this.reported.set(name, command.signal as Signal);
    this.carrierChanged();
  }

  stop(): void {
    for (const adjacency of this.adjacencies) adjacency.stop();
  }

  private addTeLink(adjacency: ForeignAdjacency, config: TeLinkConfig): void {
    const { host } = this;
    const isForgotten = host.hasRestarted && host.choose('LMP forgets allocations in a restart', [false, true]);
    const links = config.dataLinks.map((each): ForeignDataLink => {
      const name = `${config.id}/${each.id}`;
      const allocation = { hasTraffic: hasTrafficOn(host.config, name), isActivated: false, isForgotten };
      return { name, config: each, remoteId: each.remoteId, ...allocation, signal: 'ok', farSignal: 'ok' };
    });
    const status = new ForeignStatus(host, adjacency, config, links);
    const verification = new ForeignVerification(host, adjacency, config, links);
    const summary = new ForeignSummary(host, adjacency, config, links, {
      correlated: () => status.correlated(),
      calledFailed: (link) => link.config.shutdown || status.repeat(link),
    });
    adjacency.procedures.push(summary, status, verification);
    this.teLinks.push({ id: String(config.id), links, status, verification });
  }
}

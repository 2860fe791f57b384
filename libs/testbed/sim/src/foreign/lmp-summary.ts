import type { TeLinkConfig } from '@belay/config';
import type { Message } from '@belay/lmp/codec';
import type { ForeignHost } from './host';
import type { ForeignAdjacency, LmpProcedure } from './lmp-adjacency';
import { isActive, type ForeignDataLink } from './lmp-data-link';

const RETRY_MS = 5000;

/** Link property correlation for one TE link (RFC 4204, 4 and 8). */
export class ForeignSummary implements LmpProcedure {
  constructor(
    private readonly host: ForeignHost,
    private readonly adjacency: ForeignAdjacency,
    private readonly config: TeLinkConfig,
    private readonly links: readonly ForeignDataLink[],
    private readonly listener: { correlated(): void; calledFailed(link: ForeignDataLink): void },
  ) {}

  adjacencyUp(): void {
    this.summarize();
  }

  take(message: Message): Message | undefined {
    if (message.type !== 'LinkSummary') return undefined;
    const { teLink, dataLinks = [], messageId: messageIdAck } = message;
    if (teLink?.localId !== this.config.remoteId || teLink.remoteId !== this.config.id) return undefined;
    const refused = dataLinks.filter(({ localId, remoteId, allocated }) => {
      const link = this.links.find(({ config }) => config.id === remoteId);
      if (!link || (link.remoteId ??= localId) !== localId) return true;
      // The neighbour's flag MUST take precedence after a restart.
      if (link.isForgotten) Object.assign(link, { isForgotten: false, hasTraffic: link.hasTraffic && allocated });
      return false;
    });
    this.host.after(1, () => this.listener.correlated());
    return refused.length === 0
      ? { type: 'LinkSummaryAck', messageIdAck }
      : { type: 'LinkSummaryNack', messageIdAck, linkSummaryError: 0x01, dataLinks: refused };
  }

  private summarize(): void {
    const { host, adjacency, config } = this;
    if (!adjacency.isUp) return;
    const flagsDarkLinks = host.choose('a dark data link is called failed', [false, true]);
    const dataLinks = this.links.flatMap((link) => {
      const { id: localId, component, shutdown, wavelength } = link.config;
      if (link.remoteId === undefined) return [];
      const failed = shutdown || (flagsDarkLinks && link.signal === 'fail');
      if (failed) this.listener.calledFailed(link);
      // The two ends agree on the unit (RFC 4204, 13.12.1.2), which for a fraction of a nanometre is picometres.
      const units = wavelength && (Number.isInteger(wavelength) ? wavelength : Math.round(wavelength * 1000));
      const subobjects = units === undefined ? [] : [{ type: 'wavelength', wavelength: units } as const];
      const flags = { port: !component, allocated: isActive(link), failed, negotiable: false };
      return { ...flags, localId, remoteId: link.remoteId, subobjects };
    });
    const { id: localId, remoteId, verification } = config;
    const teLink = { localId, remoteId, faultManagement: true, verification, negotiable: false };
    adjacency.send({ type: 'LinkSummary', teLink, dataLinks }, (answer) => {
      if (answer?.type === 'LinkSummaryAck') return;
      if (!answer || host.choose('a refused LinkSummary is repeated', [false, true]))
        host.after(RETRY_MS, () => this.summarize());
    });
  }
}

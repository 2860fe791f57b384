import type { CoreOffer, CorePathEffect } from '@belay/bfd';
import { NO_MAC } from '@belay/wire';

/** A node's end of BFD over the core, for one boot. Packets pass only if each end has the other's present key. */
export class SimulatedCoreBfd {
  offer: CoreOffer | undefined;
  private interfaces: string[] = [];
  private readonly peerKeys = new Map<string, string>();

  constructor(
    private readonly publicKey: string,
    private readonly hasCarrier: (name: string) => boolean,
  ) {}

  open(interfaces: string[]): CoreOffer {
    const ends = interfaces.map((name) => ({
      hasCarrier: this.hasCarrier(name),
      mac: NO_MAC,
      address: '0.0.0.0',
      port: 0,
    }));
    this.interfaces = interfaces;
    return (this.offer = { publicKey: this.publicKey, ends });
  }

  setPeer({ peer, offer }: CorePathEffect & { type: 'core-path.peer' }): void {
    this.peerKeys.set(peer, offer.publicKey);
  }

  /** Whether a packet to or from the peer that made this offer passes here. */
  knows(peer: string, { publicKey }: CoreOffer): boolean {
    return this.peerKeys.get(peer) === publicKey && this.interfaces.some(this.hasCarrier);
  }
}

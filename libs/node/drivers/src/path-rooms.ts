import type { DriverListener } from './host-driver';

/** Tells the gateway how much fits a packet to each remote PE, whenever that changes. */
export class PathRooms {
  private readonly reported = new Map<string, number>();

  constructor(private readonly report: DriverListener) {}

  /** `octets` count from the pseudowire's label on. */
  set(peer: string, octets: number): void {
    if (this.reported.get(peer) === octets) return;
    this.reported.set(peer, octets);
    this.report({ type: 'dataplane.room', peer, octets });
  }
}

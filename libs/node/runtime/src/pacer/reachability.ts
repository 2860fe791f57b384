export const PROBE_INTERVAL_MS = 250;
/** So many probes take longer than a lease without BFD. They are counted, not timed, so a stall here fakes no loss. */
const UNANSWERED_PROBES = 6;

/** IP reachability as the liveness test for a peer without BFD (RFC 7275, 5). */
export class Reachability {
  private watched = new Map<string, { unanswered: number; reachable?: boolean }>();

  constructor(
    private readonly probe: (address: string) => void,
    private readonly report: (address: string, reachable: boolean) => void,
  ) {}

  watch(addresses: readonly string[]): void {
    this.watched = new Map(addresses.map((address) => [address, this.watched.get(address) ?? { unanswered: 0 }]));
  }

  /** Once every PROBE_INTERVAL_MS. */
  tick(): void {
    for (const [address, state] of this.watched) {
      if (state.unanswered >= UNANSWERED_PROBES && state.reachable !== false) {
        this.report(address, (state.reachable = false));
      }
      state.unanswered++;
      this.probe(address);
    }
  }

  answered(address: string): void {
    const state = this.watched.get(address);
    if (!state) return;
    state.unanswered = 0;
    if (!state.reachable) this.report(address, (state.reachable = true));
  }
}

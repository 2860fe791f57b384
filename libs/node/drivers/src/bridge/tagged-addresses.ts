import { customerAddress, MAC_AGEING_MS } from '@belay/dataplane';
import { type PortFilter, TAGGED_SENDERS_KEPT_MS } from '@belay/linux';

const READ_EVERY_MS = TAGGED_SENDERS_KEPT_MS / 5;

/** The addresses that customers send with in VLANs, by port. They age as a bridge's own do. */
export class TaggedAddresses {
  /** Each with the time at which it was last seen. */
  private readonly byPort = new Map<number, Map<string, number>>();
  private reading?: NodeJS.Timeout;

  constructor(
    private readonly filter: () => PortFilter,
    private readonly mostAPort: number,
    private readonly changed: (port: number) => void,
  ) {}

  /** A port has opened, and is taken to have just heard from these. */
  open(port: number, addresses: readonly string[]): void {
    for (const address of addresses) this.note(port, address);
    this.reading ??= setInterval(() => {
      for (const sender of this.filter().taggedSenders()) this.note(sender.port, customerAddress(sender));
    }, READ_EVERY_MS);
  }

  on(port: number): string[] {
    const seen = this.byPort.get(port) ?? new Map<string, number>();
    const oldest = performance.now() - MAC_AGEING_MS;
    for (const [address, at] of seen) if (at < oldest) seen.delete(address);
    if (seen.size === 0) this.byPort.delete(port);
    return [...seen.keys()];
  }

  close(): void {
    clearInterval(this.reading);
  }

  private note(port: number, address: string): void {
    const seen = this.byPort.get(port) ?? new Map<string, number>();
    const isNew = !seen.has(address);
    if (isNew && seen.size >= this.mostAPort) return;
    this.byPort.set(port, seen.set(address, performance.now()));
    if (isNew) this.changed(port);
  }
}

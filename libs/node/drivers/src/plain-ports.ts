import { setLinkUp, type LinkMonitor, Netlink, type NetlinkRequest } from '@belay/linux';
import type { Guard } from './guard/guard';

/** The links of services' `port` attachments. They are up only under the lease, since a switch's flows outlive the gateway. */
export class PlainPorts {
  private readonly netlink = new Netlink();
  private names = new Set<string>();
  /** The interface that we have brought up for each port. If it is down now, an operator took it down, and it stays down. */
  private readonly raised = new Map<string, number>();

  constructor(
    private readonly links: LinkMonitor,
    private readonly guard: Guard,
    private readonly mayBeUp: (name: string) => boolean,
  ) {}

  configure(names: readonly string[]): void {
    const before = this.names;
    this.names = new Set(names);
    this.reconcile([...before, ...names]);
  }

  /** Brings links up again after the guard took them down or stopped watching them. */
  raiseAgain(names: readonly string[] = [...this.names]): void {
    for (const name of names) this.raised.delete(name);
    this.reconcile(names);
  }

  reconcile(names: Iterable<string> = this.names): void {
    const requests: NetlinkRequest[] = [];
    const marks = { released: [] as number[], plain: [] as number[] };
    for (const name of new Set(names)) {
      const link = this.names.has(name) ? this.links.named(name) : undefined;
      const wanted = link && this.mayBeUp(name) ? link.index : undefined;
      const before = this.raised.get(name);
      if (link?.up && wanted === undefined) requests.push(setLinkUp(link.index, false));
      if (wanted === before) continue;
      this.raised.delete(name);
      if (before !== undefined) marks.released.push(before);
      if (wanted === undefined) continue;
      this.raised.set(name, wanted);
      marks.plain.push(wanted);
      requests.push(setLinkUp(wanted, true));
    }
    this.guard.mark(marks.released, 'released');
    this.guard.mark(marks.plain, 'plain');
    this.netlink.request(requests);
  }

  close(): void {
    this.netlink.request([...this.raised.values()].map((index) => setLinkUp(index, false)));
    this.netlink.close();
    this.names.clear();
    this.raised.clear();
  }
}

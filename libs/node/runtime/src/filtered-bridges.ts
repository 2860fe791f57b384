import { listOf } from '@belay/actors';
import { Firewall, type Link, type LinkMonitor } from '@belay/linux';

/** Finds the customers' bridges whose IP packets the host's firewall drops. */
export class FilteredBridges {
  /** Says which they are and why, if there are any. */
  summary?: string;
  private firewall?: Firewall;
  /** By port. */
  private impairments = new Map<string, string>();

  constructor(private readonly links: LinkMonitor) {}

  get ports(): string[] {
    return [...this.impairments.keys()];
  }

  impairmentOf(port: string): string | undefined {
    return this.impairments.get(port);
  }

  /** Reads the firewall again. Returns the ports for which `impairmentOf` has another answer. */
  update(ports: Iterable<string>): string[] {
    const { links, impairments: before } = this;
    const bridges = new Map<string, Link>();
    for (const port of ports) {
      const bridge = links.at(links.named(port)?.bridge ?? 0);
      if (bridge) bridges.set(port, bridge);
    }
    const drops = bridges.size > 0 ? (this.firewall ??= new Firewall()).dropsOn(new Set(bridges.values())) : undefined;
    const words = (names: string[]): string | undefined => {
      const drop = drops?.get(names[0] ?? '');
      return (
        drop && `${drop.chain} drops the IP packets of ${listOf(names)}, which br_netfilter hands it (${drop.sysctl})`
      );
    };
    this.summary = words([...(drops?.keys() ?? [])]);
    this.impairments = new Map();
    for (const [port, { name }] of drops?.size ? bridges : []) {
      const impairment = words([name]);
      if (impairment) this.impairments.set(port, impairment);
    }
    const known = new Set([...before.keys(), ...this.impairments.keys()]);
    return [...known].filter((port) => before.get(port) !== this.impairments.get(port));
  }

  close(): void {
    this.firewall?.close();
  }
}

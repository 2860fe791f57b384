import type { Link, LinkMonitor } from '@belay/linux';
import { RoundRobin } from '../round-robin';

const PORTS_A_TURN = 32;

/** How a bridge port was last told to take part in its bundle. */
export interface Membership {
  index: number;
  bridge: number;
  floods: boolean;
  isolated: boolean;
}

/** Compares the bridges' ports, a few at a time, with what the driver set. */
export class ReadBack {
  private readonly names: RoundRobin<string>;
  /** A bridge enables a port a moment after it has opened, so a difference counts only when it is read twice. */
  private suspects = new Set<string>();

  constructor(
    private readonly links: LinkMonitor,
    private readonly memberships: ReadonlyMap<string, Membership>,
  ) {
    this.names = new RoundRobin(() => memberships.keys(), PORTS_A_TURN);
  }

  /** The ports that differ. */
  turn(): Link[] {
    const before = this.suspects;
    this.links.refresh();
    this.suspects = new Set([...before, ...this.names.next()].filter((name) => this.differs(name)));
    const found = [...before].filter((name) => this.suspects.delete(name));
    return found.flatMap((name) => this.links.named(name) ?? []);
  }

  private differs(name: string): boolean {
    const { links } = this;
    const [link, told] = [links.named(name), this.memberships.get(name)];
    const port = told && link?.index === told.index && link.bridge === told.bridge && links.bridgePortAt(told.index);
    if (!port) return false;
    const isOpen = link.up && link.operational && links.at(told.bridge)?.up === true;
    return (isOpen && port.isDisabled) || port.floods.includes(!told.floods) || (told.isolated && !port.isIsolated);
  }
}

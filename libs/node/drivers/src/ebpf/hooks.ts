import {
  attachTcFilter,
  type BpfObject,
  detachTcFilter,
  errorText,
  hasTcFilter,
  type Link,
  Netlink,
  setPromiscuous,
  turnOffloadsOff,
} from '@belay/linux';

/** Merging a customer's frames would only have them cut again, and out of turn with those that were not merged. */
const RECEIVING_OFFLOADS = /^rx-(gro|gro-hw|lro)$/;
/** These would merge a peer's datagrams, each of which has a label and a frame of its own. Both are off by default. */
const UDP_MERGING = /^rx-(udp-gro-forwarding|gro-list)$/;

/** What an interface is to the program. A `network` interface takes MPLS in UDP, and a `core` one plain MPLS too. */
export type Role = 'bundled' | 'plain' | 'core' | 'network';

const INGRESS: Record<Role, string> = {
  bundled: 'from_customer',
  plain: 'from_customer',
  core: 'from_core',
  network: 'from_network',
};

export const facesCustomer = (role: Role | undefined): boolean => role === 'bundled' || role === 'plain';

/** Attaches the programs to interfaces. A customer's port keeps its program when Belay stops or gives it up, and so stays blocked. */
export class Hooks {
  private readonly netlink = new Netlink();
  private readonly roles = new Map<number, Role>();

  constructor(private readonly object: BpfObject) {}

  roleOf(index: number): Role | undefined {
    return this.roles.get(index);
  }

  indexes(): Iterable<number> {
    return this.roles.keys();
  }

  /** Asks the kernel whether an interface is as `attach` left it. If not, the next `attach` sets it up again. */
  holds({ index, isPromiscuous }: Link): boolean {
    const role = this.roles.get(index);
    const holds =
      role === undefined ||
      (hasTcFilter(index, 'ingress', this.object.program(INGRESS[role])) &&
        (role !== 'bundled' || hasTcFilter(index, 'egress', this.object.program('to_customer'))) &&
        (isPromiscuous || !facesCustomer(role)));
    if (!holds) this.roles.delete(index);
    return holds;
  }

  /** Returns why it could not. */
  attach({ name, index }: Link, role: Role): string | undefined {
    if (this.roles.get(index) === role) return undefined;
    try {
      attachTcFilter(index, 'ingress', this.object.program(INGRESS[role]));
      if (role === 'bundled') attachTcFilter(index, 'egress', this.object.program('to_customer'));
      else detachTcFilter(index, 'egress');
      turnOffloadsOff(name, facesCustomer(role) ? RECEIVING_OFFLOADS : UDP_MERGING);
      if (facesCustomer(role)) {
        for (const refusal of this.netlink.request([setPromiscuous(index, true)]).values()) throw refusal;
      }
    } catch (error) {
      this.roles.delete(index);
      return `the program could not be attached to ${name}: ${errorText(error)}`;
    }
    this.roles.set(index, role);
    return undefined;
  }

  /** Forgets the interfaces that are gone, and takes the program off the provider's that are not `wanted`. */
  prune(exists: (index: number) => boolean, wanted: ReadonlyMap<number, Role>): void {
    for (const [index, role] of this.roles) {
      if (exists(index) && (facesCustomer(role) || wanted.has(index))) continue;
      detachTcFilter(index, 'ingress');
      this.roles.delete(index);
    }
  }

  close(): void {
    this.prune(() => true, new Map());
    this.netlink.close();
  }
}

/** Gives a port that no longer faces a customer back to the host. */
export function releasePort({ index }: Link): void {
  const netlink = new Netlink();
  detachTcFilter(index, 'ingress');
  detachTcFilter(index, 'egress');
  netlink.request([setPromiscuous(index, false)]);
  netlink.close();
}

import {
  addVeth,
  attachTcFilter,
  type BpfObject,
  deleteLink,
  errorCode,
  explain,
  hasTcFilter,
  HostError,
  type LinkMonitor,
  Netlink,
  type NetlinkRequest,
  setLinkUp,
  turnOffloadsOff,
} from '@belay/linux';

const LARGEST_MTU = 65_535;
const SENDING_OFFLOADS = /^tx-(checksum-.*|.*segmentation|gso-list)$/;

/**
 * A veth pair of the driver's own. The program sends a flood's copies into one end. Since that has no offloads, the
 * kernel also cuts large segments and finishes checksums there, and the frames come out at the other. The pacer's
 * probes enter and leave the program through it too.
 */
export class CopyLink {
  readonly names: readonly [copy: string, cut: string];
  private readonly netlink = new Netlink();
  private prepared?: number;

  constructor(
    private readonly links: LinkMonitor,
    private readonly object: BpfObject,
    prefix = 'belay',
  ) {
    this.names = [`${prefix}-copy`, `${prefix}-cut`];
  }

  /** Makes it, takes over an earlier run's, or mends it. Returns the indexes of its ends. */
  ensure(): { copy: number; cut: number } {
    const { links, names, object } = this;
    links.refresh();
    if (!links.named(names[0])) this.request('CONFIG_VETH', addVeth(...names, LARGEST_MTU));
    const [copy, cut] = names.map((name) => links.named(name));
    if (!copy || !cut) throw new HostError(`${names[0]} is not Belay's veth to ${names[1]}. Rename it.`);
    if (this.prepared !== copy.index) {
      try {
        turnOffloadsOff(copy.name, SENDING_OFFLOADS);
        attachTcFilter(copy.index, 'egress', object.program('from_copy'));
        attachTcFilter(cut.index, 'ingress', object.program('from_cut'));
      } catch (error) {
        throw this.refusal(error, 'CONFIG_NET_SCH_INGRESS and CONFIG_NET_CLS_BPF');
      }
      this.prepared = copy.index;
    }
    if (!copy.up || !cut.up) this.request('CONFIG_VETH', setLinkUp(cut.index, true), setLinkUp(copy.index, true));
    return { copy: copy.index, cut: cut.index };
  }

  /** Asks the kernel whether both ends still have their programs. If not, the next `ensure` attaches them again. */
  holds(): boolean {
    const { object } = this;
    const [copy, cut] = this.names.map((name) => this.links.named(name)?.index);
    if (copy === undefined || cut === undefined || copy !== this.prepared) return true;
    if (
      hasTcFilter(copy, 'egress', object.program('from_copy')) &&
      hasTcFilter(cut, 'ingress', object.program('from_cut'))
    )
      return true;
    this.prepared = undefined;
    return false;
  }

  close(): void {
    const index = this.prepared ?? this.links.named(this.names[0])?.index;
    if (index !== undefined) this.netlink.request([deleteLink(index)]);
    this.netlink.close();
  }

  private request(needs: string, ...requests: NetlinkRequest[]): void {
    const [refusal] = this.netlink.request(requests).values();
    if (refusal) throw this.refusal(refusal, needs);
    this.links.refresh();
  }

  /** `needs` are the kernel's options whose lack would explain it. */
  private refusal(error: unknown, needs: string): HostError {
    const { message } = explain(error, `set up the interface ${this.names[0]}`, 'CAP_NET_ADMIN');
    const isUnknown = ['ENOENT', 'ENOTSUP'].includes(errorCode(error) ?? '');
    return new HostError(isUnknown ? `${message} The kernel needs ${needs}.` : message);
  }
}

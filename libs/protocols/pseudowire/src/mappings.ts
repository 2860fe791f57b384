import type { Kernel } from '@belay/actors';
import { FlowLabelBit } from './identity';

/** One end's Label Mapping. */
export interface Mapping {
  label: number;
  controlWord: boolean;
  pwType: number;
  groupId: number;
  mtu?: number;
  /** The `FlowLabelBit`s of its Flow Label Sub-TLV. */
  flowLabel?: number;
  /** The CC and CV Types of its VCCV parameter. */
  vccv?: number;
  /** Absent when its sender signals status by withdrawing the label. */
  status?: number;
  hasNoSoleClaim?: true;
}

export interface RemoteMapping extends Mapping {
  peer: string;
  isGeneralized: boolean;
  /** RFC 4448, 4.3: the peer cannot rewrite the tag of tagged mode, and needs this VLAN id in it. */
  requestedVlan?: number;
  /** When it last went from standby to active. */
  tookOverAt?: number;
}

type FlowLabelOffer = Pick<Mapping, 'flowLabel'> | undefined;

/** Null until both ends have sent their mappings. */
export const sendsFlowLabel = (own: FlowLabelOffer, remote: FlowLabelOffer): boolean | null =>
  own && remote ? ((own.flowLabel ?? 0) & (remote.flowLabel ?? 0) & FlowLabelBit.receives) !== 0 : null;

/** The peers' Label Mappings by pseudowire id, indexed so that no peer's work grows with another's mappings. */
export class RemoteMappings {
  private readonly all: Map<string, RemoteMapping>;
  private readonly byPeer = new Map<string, Map<string, RemoteMapping>>();

  constructor(kernel: Kernel) {
    this.all = kernel.table('remote-mappings');
    for (const [id, mapping] of this.all) this.set(id, mapping);
  }

  get(id: string): RemoteMapping | undefined {
    return this.all.get(id);
  }

  of(peer: string): ReadonlyMap<string, RemoteMapping> {
    return this.byPeer.get(peer) ?? new Map();
  }

  set(id: string, mapping: RemoteMapping): void {
    this.all.set(id, mapping);
    this.byPeer.set(mapping.peer, (this.byPeer.get(mapping.peer) ?? new Map()).set(id, mapping));
  }

  delete(id: string): void {
    const mapping = this.all.get(id);
    if (mapping) this.byPeer.get(mapping.peer)?.delete(id);
    this.all.delete(id);
  }
}

import type { Kernel } from '@belay/actors';

/** One end's Label Mapping. */
export interface Mapping {
  label: number;
  controlWord: boolean;
  pwType: number;
  groupId: number;
  mtu?: number;
  /** The `FlowLabelBit`s of its Flow Label Sub-TLV. */
  flowLabel?: number;
  /** Absent when its sender signals status by withdrawing the label. */
  status?: number;
}

export interface RemoteMapping extends Mapping {
  peer: string;
  isGeneralized: boolean;
  /** RFC 4448, 4.3: the peer cannot rewrite the tag of tagged mode, and needs this VLAN id in it. */
  requestedVlan?: number;
  /** When it last went from standby to active. */
  tookOverAt?: number;
}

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

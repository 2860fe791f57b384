import type { Kernel } from '@belay/actors';
import type { RemoteMapping } from './tables';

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

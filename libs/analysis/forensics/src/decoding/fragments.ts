import type { IpPacket } from './layers';

const LIMITS = { datagrams: 64, fragments: 128 };

/** Puts IP datagrams together again, as a long LinkSummary needs. */
export class Fragments {
  private readonly pending = new Map<string, IpPacket[]>();
  private dropped = 0;

  get unfinished(): number {
    return this.dropped + this.pending.size;
  }

  add(packet: IpPacket): IpPacket | undefined {
    if (!packet.fragment) return packet;
    const key = `${packet.source} ${packet.destination} ${packet.protocol} ${packet.fragment.id}`;
    const parts = [
      ...(this.pending.get(key) ?? []).slice(-LIMITS.fragments),
      { ...packet, bytes: Uint8Array.from(packet.bytes) },
    ];
    parts.sort((a, b) => (a.fragment?.offset ?? 0) - (b.fragment?.offset ?? 0));
    this.pending.set(key, parts);
    if (this.pending.size > LIMITS.datagrams) {
      this.pending.delete(this.pending.keys().next().value as string);
      this.dropped++;
    }
    const pieces: Uint8Array[] = [];
    let [length, captured] = [0, 0];
    for (const { fragment, bytes, cutBytes } of parts) {
      if (!fragment || fragment.offset > length) break;
      // Nothing after the first byte that the snap length cut off can be used.
      if (fragment.offset <= captured) {
        pieces.push(bytes.subarray(captured - fragment.offset));
        captured = Math.max(captured, fragment.offset + bytes.length);
      }
      length = Math.max(length, fragment.offset + bytes.length + cutBytes);
      if (!fragment.isLast) continue;
      this.pending.delete(key);
      return { ...packet, fragment: undefined, bytes: Buffer.concat(pieces), cutBytes: length - captured };
    }
    return undefined;
  }
}

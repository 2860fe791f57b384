import type { BfdConfig } from '@belay/config';
import { concatBytes, encode, sameBytes } from '@belay/wire';
import { md5, sha1 } from '@noble/hashes/legacy';
import { DigestSection, MANDATORY_OCTETS, type ControlPacket } from './packet';

type Settings = NonNullable<BfdConfig['authentication']>;

const DIGEST_OFFSET = MANDATORY_OCTETS + 8;

/** One session's keyed MD5 or SHA-1 (RFC 5880, 6.7.3 and 6.7.4). */
export class Authenticator {
  private readonly hash: typeof md5;
  private receivedSequence: number | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly key: () => Uint8Array | undefined,
    private sequence: number,
  ) {
    this.hash = settings.type.endsWith('md5') ? md5 : sha1;
  }

  get sectionOctets(): number {
    return DIGEST_OFFSET - MANDATORY_OCTETS + this.hash.outputLen;
  }

  sign(mandatorySection: Uint8Array): Uint8Array {
    const { type, keyId } = this.settings;
    this.sequence = (this.sequence + 1) >>> 0;
    const digest = '00'.repeat(this.hash.outputLen);
    const section = encode(DigestSection, { type, length: this.sectionOctets, keyId, sequence: this.sequence, digest });
    const packet = concatBytes([mandatorySection, section]);
    packet.set(this.digestOf(packet), DIGEST_OFFSET);
    return packet;
  }

  /** Returns why the packet must be discarded, if it must. */
  objection({ authentication, length, detectMult }: ControlPacket, bytes: Uint8Array): string | undefined {
    if (!authentication) return 'it sends no authentication';
    const { type, keyId, sequence = 0 } = authentication;
    if (type !== this.settings.type) return `it uses ${type} authentication`;
    if (keyId !== this.settings.keyId) return 'it uses another key id';
    const packet = bytes.subarray(0, length);
    if (!this.key() || !sameBytes(this.digestOf(packet), packet.subarray(DIGEST_OFFSET))) return 'its key differs';
    if (this.receivedSequence !== undefined) {
      const ahead = (sequence - this.receivedSequence) >>> 0;
      if (ahead > 3 * detectMult || (ahead === 0 && type.startsWith('meticulous'))) return 'its sequence is stale';
    }
    this.receivedSequence = sequence;
    return undefined;
  }

  /** After a silence, so that a peer that restarted is heard again (6.8.1, bfd.AuthSeqKnown). */
  forgetSequence(): void {
    this.receivedSequence = undefined;
  }

  private digestOf(packet: Uint8Array): Uint8Array {
    const keyed = new Uint8Array(DIGEST_OFFSET + this.hash.outputLen);
    keyed.set(packet.subarray(0, DIGEST_OFFSET));
    keyed.set(this.key()?.subarray(0, this.hash.outputLen) ?? [], DIGEST_OFFSET);
    return this.hash(keyed);
  }
}

import {
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  type KeyObject,
  timingSafeEqual,
} from 'node:crypto';
import type { Hex } from '@belay/wire';
import type { CoreKey } from '../core-key';

/** The offsets of an envelope's fields. `to` and `from` are tags: the first octets of a public key. */
const AT = { to: 0, from: 4, sequence: 8, digest: 16, length: 32, packet: 33 };
/** The low bits of a sequence number count packets, and the bits above them count the node's starts. */
const BITS_A_START = 40n;
const X25519 = { kty: 'OKP', crv: 'X25519' };
export const TAG_OCTETS = AT.from;

interface PeerKeys {
  tag: Buffer;
  sendKey: Buffer;
  receiveKey: Buffer;
  lastSequence: bigint;
}

const hmac = (key: Buffer, ...parts: Uint8Array[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHmac('sha256', key)).digest();

const digestOf = (key: Buffer, envelope: Buffer): Buffer =>
  hmac(key, envelope.subarray(0, AT.digest), envelope.subarray(AT.length)).subarray(0, AT.length - AT.digest);

/**
 * Seals BFD packets for a core that customers can send into. Each direction has a key of its own from X25519, and a
 * sequence that never starts again under that key, so that a packet can be neither forged, replayed nor reflected.
 */
export class CoreEnvelopes {
  readonly publicKey: Buffer;
  private readonly privateKey: KeyObject;
  private readonly peers = new Map<string, PeerKeys & { publicKey: Hex }>();
  private sequence: bigint;

  constructor({ x, d, starts }: CoreKey) {
    this.publicKey = Buffer.from(x, 'base64url');
    this.privateKey = createPrivateKey({ key: { ...X25519, x, d }, format: 'jwk' });
    this.sequence = BigInt(starts) << BITS_A_START;
  }

  /** A key that X25519 refuses leaves the peer unknown. */
  setPeerKey(peer: string, publicKey: Hex): void {
    if (this.peers.get(peer)?.publicKey === publicKey) return;
    this.peers.delete(peer);
    const theirs = Buffer.from(publicKey, 'hex');
    if (theirs.equals(this.publicKey)) return;
    try {
      const key = { ...X25519, x: theirs.toString('base64url') };
      const secret = diffieHellman({
        privateKey: this.privateKey,
        publicKey: createPublicKey({ key, format: 'jwk' }),
      });
      const [sendKey, receiveKey] = [hmac(secret, theirs), hmac(secret, this.publicKey)];
      this.peers.set(peer, {
        publicKey,
        tag: theirs.subarray(0, TAG_OCTETS),
        sendKey,
        receiveKey,
        lastSequence: 0n,
      });
    } catch {
      // Without keys the BFD session over the core never comes up, and a session that was never up is ignored.
    }
  }

  seal(peer: string, packet: Uint8Array): Buffer | undefined {
    const to = this.peers.get(peer);
    if (!to) return undefined;
    const envelope = Buffer.concat([Buffer.alloc(AT.packet), packet]);
    to.tag.copy(envelope, AT.to);
    this.publicKey.copy(envelope, AT.from, 0, TAG_OCTETS);
    envelope.writeBigUInt64BE(++this.sequence, AT.sequence);
    envelope[AT.length] = packet.length;
    digestOf(to.sendKey, envelope).copy(envelope, AT.digest);
    return envelope;
  }

  /** Returns undefined for a forged or old envelope. For a duplicate of the last one, it returns the peer without a packet. */
  open(bytes: Uint8Array): { peer: string; packet?: Uint8Array } | undefined {
    const length = AT.packet + (bytes[AT.length] ?? Infinity);
    if (bytes.length < length) return undefined;
    const envelope = Buffer.from(bytes.buffer, bytes.byteOffset, length);
    const sequence = envelope.readBigUInt64BE(AT.sequence);
    for (const [peer, from] of this.peers) {
      if (sequence < from.lastSequence || !from.tag.equals(envelope.subarray(AT.from, AT.sequence))) continue;
      if (!timingSafeEqual(digestOf(from.receiveKey, envelope), envelope.subarray(AT.digest, AT.length))) continue;
      const isCopy = sequence === from.lastSequence;
      from.lastSequence = sequence;
      return { peer, packet: isCopy ? undefined : envelope.subarray(AT.packet) };
    }
    return undefined;
  }
}

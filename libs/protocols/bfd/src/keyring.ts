import { sameJson, type PacerIo } from '@belay/actors';
import { toHex } from '@belay/wire';
import { authenticatorOf, isKey, type Authenticator, type Key } from './authentication';
import type { BfdReport, SessionOrder } from './pacing';
import type { ControlPacket } from './messages';

/** Signs and checks packets with one key. With the key `null`, packets carry no authentication. */
interface Signer {
  key: Key | null;
  authenticator?: Authenticator;
}

/**
 * A session's keys. After a change, every packet goes out under the configured key and under the one that the peer was
 * last heard with, and both are accepted, until the peer is heard with the configured one. A peer discards the packets
 * that it cannot check (RFC 5880, 6.7), so it needs to know nothing of this.
 */
export class Keyring {
  private configured: Signer = { key: null };
  /** The key of the peer's last accepted packet, in this boot or an earlier one. */
  private heard: Signer | undefined;
  private settings: SessionOrder['config']['authentication'];
  private file: Uint8Array | undefined;
  private wasPending = false;
  private readonly id: string;
  private readonly name: string;

  constructor(
    private readonly io: PacerIo<BfdReport>,
    { id, config, corePeer }: SessionOrder,
  ) {
    [this.id, this.name] = [id, `${id} ${config.address}`];
    const kept = corePeer === undefined ? io.keptKeys?.get(this.name) : null;
    if (kept === null || isKey(kept)) this.heard = this.signerOf(kept);
  }

  configure(settings: SessionOrder['config']['authentication']): void {
    this.settings = settings;
    this.file = settings && this.io.key(settings.keyFile);
    const key = settings
      ? { type: settings.type, keyId: settings.keyId, secret: this.file ? toHex(this.file) : '' }
      : null;
    this.configured =
      [this.heard, this.configured].find((signer) => signer && sameJson(signer.key, key)) ?? this.signerOf(key);
    this.reportPending();
  }

  /** Returns a signed copy of the packet for each key in use. */
  sign(section: Uint8Array): Uint8Array[] {
    return this.signers().map(({ authenticator }) => authenticator?.sign(section) ?? section);
  }

  /** Returns why the packet must be discarded, if it must. */
  discardReason(packet: ControlPacket, bytes: Uint8Array): string | undefined {
    const unwanted = packet.authentication && 'it sends authentication, and none is configured here';
    let discardReason: string | undefined;
    for (const signer of this.signers()) {
      discardReason = signer.authenticator ? signer.authenticator.discardReason(packet, bytes) : unwanted;
      if (discardReason) continue;
      if (signer !== this.heard) this.io.keptKeys?.set(this.name, signer.key);
      this.heard = signer;
      return void this.reportPending();
    }
    return discardReason;
  }

  forgetSequences(): void {
    for (const { authenticator } of this.signers()) authenticator?.forgetSequence?.();
  }

  /** Forgets the stored key of a session that is no longer configured. */
  discard(): void {
    this.io.keptKeys?.delete(this.name);
  }

  private get isPending(): boolean {
    return this.heard !== undefined && this.heard !== this.configured;
  }

  /** The keys in use, the configured one last. The key file is checked each time: it can change with no new order. */
  private signers(): Signer[] {
    const file = this.settings && this.io.key(this.settings.keyFile);
    // When a reload renames the key file, the old name disappears just before the order with the new one arrives.
    if (file && file !== this.file) this.configure(this.settings);
    return this.heard && this.isPending ? [this.heard, this.configured] : [this.configured];
  }

  private signerOf(key: Key | null): Signer {
    return key ? { key, authenticator: authenticatorOf(key, Math.floor(this.io.random() * 2 ** 32)) } : { key };
  }

  private reportPending(): void {
    if (this.isPending === this.wasPending) return;
    this.wasPending = this.isPending;
    this.io.report({ type: 'bfd.key', id: this.id, isPending: this.isPending });
  }
}

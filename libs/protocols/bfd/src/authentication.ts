import type { BfdConfig } from '@belay/config';
import { concatBytes, encode, fromHex, sameBytes } from '@belay/wire';
import { md5, sha1 } from '@noble/hashes/legacy';
import { AuthenticationType, DigestSection, MANDATORY_OCTETS, PasswordSection, type ControlPacket } from './messages';

type Settings = NonNullable<BfdConfig['authentication']>;

/** An authentication key, with its secret in hexadecimal. */
export type Key = Omit<Settings, 'keyFile'> & { secret: string };

export function isKey(value: unknown): value is Key {
  const { type, keyId, secret } = Object(value) as Record<string, unknown>;
  const isKeyId = typeof keyId === 'number' && keyId === (keyId & 0xff);
  return (
    Object.hasOwn(AuthenticationType, String(type)) &&
    isKeyId &&
    typeof secret === 'string' &&
    /^([\da-f]{2})+$/.test(secret)
  );
}

const DIGEST_OFFSET = MANDATORY_OCTETS + 8;
/** RFC 5880, 4.1: where the A bit and the Length are. */
const [FLAGS_OFFSET, AUTHENTICATION_PRESENT, LENGTH_OFFSET] = [1, 0x04, 3];

const PASSWORD_HEAD_OCTETS = 3;

/** Signs and checks one session's packets with one key. */
export interface Authenticator {
  /** Appends the Authentication Section to a packet, and sets its A bit and Length to match. */
  sign(mandatorySection: Uint8Array): Uint8Array;
  /** Returns why the packet must be discarded, if it must. The answer enters the log, so it quotes no secret. */
  discardReason(packet: ControlPacket, bytes: Uint8Array): string | undefined;
  /** Called after a silence, so that a restarted peer's new sequence is accepted (6.8.1, bfd.AuthSeqKnown). */
  forgetSequence?(): void;
}

export const authenticatorOf = (key: Key, firstSequence: number): Authenticator =>
  key.type === 'simple-password' ? simplePassword(key) : new KeyedDigest(key, firstSequence);

function withSection(mandatorySection: Uint8Array, section: Uint8Array): Uint8Array {
  const packet = concatBytes([mandatorySection, section]);
  packet[FLAGS_OFFSET] = (packet[FLAGS_OFFSET] as number) | AUTHENTICATION_PRESENT;
  packet[LENGTH_OFFSET] = packet.length;
  return packet;
}

function whyOtherKey({ authentication }: ControlPacket, { type, keyId }: Key): string | undefined {
  if (!authentication) return 'it sends no authentication';
  if (authentication.type !== type) return `it uses ${authentication.type} authentication`;
  return authentication.keyId === keyId ? undefined : 'it uses another key id';
}

/** RFC 5880, 6.7.2. */
function simplePassword(key: Key): Authenticator {
  const { type, keyId, secret: password } = key;
  const length = PASSWORD_HEAD_OCTETS + password.length / 2;
  const section = encode(PasswordSection, { type, length, keyId, password });
  return {
    sign: (mandatorySection) => withSection(mandatorySection, section),
    discardReason: (packet) =>
      whyOtherKey(packet, key) ??
      (password !== '' && packet.authentication?.password === password ? undefined : 'its key differs'),
  };
}

/** Keyed MD5 or SHA-1 (RFC 5880, 6.7.3 and 6.7.4). */
class KeyedDigest implements Authenticator {
  private readonly hash: typeof md5;
  private readonly secret: Uint8Array;
  private receivedSequence: number | undefined;

  constructor(
    private readonly settings: Key,
    private sequence: number,
  ) {
    this.hash = settings.type.endsWith('md5') ? md5 : sha1;
    this.secret = fromHex(settings.secret).subarray(0, this.hash.outputLen);
  }

  private get sectionOctets(): number {
    return DIGEST_OFFSET - MANDATORY_OCTETS + this.hash.outputLen;
  }

  sign(mandatorySection: Uint8Array): Uint8Array {
    const { type, keyId } = this.settings;
    this.sequence = (this.sequence + 1) >>> 0;
    const digest = '00'.repeat(this.hash.outputLen);
    const section = encode(DigestSection, { type, length: this.sectionOctets, keyId, sequence: this.sequence, digest });
    const packet = withSection(mandatorySection, section);
    packet.set(this.digestOf(packet), DIGEST_OFFSET);
    return packet;
  }

  discardReason(received: ControlPacket, bytes: Uint8Array): string | undefined {
    const { authentication, length, detectMult } = received;
    const otherKey = whyOtherKey(received, this.settings);
    if (otherKey || !authentication) return otherKey;
    const { type, sequence = 0 } = authentication;
    const packet = bytes.subarray(0, length);
    if (this.secret.length === 0 || !sameBytes(this.digestOf(packet), packet.subarray(DIGEST_OFFSET)))
      return 'its key differs';
    if (this.receivedSequence !== undefined) {
      const ahead = (sequence - this.receivedSequence) >>> 0;
      if (ahead > 3 * detectMult || (ahead === 0 && type.startsWith('meticulous'))) return 'its sequence is stale';
    }
    this.receivedSequence = sequence;
    return undefined;
  }

  forgetSequence(): void {
    this.receivedSequence = undefined;
  }

  private digestOf(packet: Uint8Array): Uint8Array {
    const keyed = new Uint8Array(DIGEST_OFFSET + this.hash.outputLen);
    keyed.set(packet.subarray(0, DIGEST_OFFSET));
    keyed.set(this.secret, DIGEST_OFFSET);
    return this.hash(keyed);
  }
}

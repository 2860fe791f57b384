import {
  bits,
  decode,
  encode,
  flag,
  Malformed,
  named,
  octets,
  Reader,
  reserved,
  struct,
  u32,
  u8,
  type Fields,
  type Hex,
} from '@belay/wire';

export const BFD_VERSION = 1;
export const MANDATORY_OCTETS = 24;

/** RFC 5880, 4.1. */
export const Diagnostic = {
  none: 0,
  detectionTimeExpired: 1,
  neighborSignaledDown: 3,
  pathDown: 5,
  concatenatedPathDown: 6,
  administrativelyDown: 7,
} as const;

const DIAGNOSTICS = [
  'No Diagnostic',
  'Control Detection Time Expired',
  'Echo Function Failed',
  'Neighbor Signaled Session Down',
  'Forwarding Plane Reset',
  'Path Down',
  'Concatenated Path Down',
  'Administratively Down',
  'Reverse Concatenated Path Down',
];

export const diagnosticName = (code: number): string => DIAGNOSTICS[code] ?? `diagnostic ${code}`;

/** RFC 5880, 4.1: the mandatory section. */
export const MandatorySection = struct({
  version: bits(3),
  diagnostic: bits(5),
  state: named(bits(2), { AdminDown: 0, Down: 1, Init: 2, Up: 3 }),
  poll: flag,
  final: flag,
  controlPlaneIndependent: flag,
  authenticationPresent: flag,
  demand: flag,
  multipoint: flag,
  detectMult: u8,
  length: u8,
  myDiscriminator: u32,
  yourDiscriminator: u32,
  desiredMinTxUs: u32,
  requiredMinRxUs: u32,
  requiredMinEchoRxUs: u32,
});
export type MandatorySection = Fields<typeof MandatorySection>;
export type BfdState = MandatorySection['state'];

export const AuthenticationType = {
  'simple-password': 1,
  'keyed-md5': 2,
  'meticulous-keyed-md5': 3,
  'keyed-sha1': 4,
  'meticulous-keyed-sha1': 5,
} as const;

const head = { type: named(u8, AuthenticationType), length: u8, keyId: u8 };
/** RFC 5880, 4.2. */
export const PasswordSection = struct({ ...head, password: octets() });
/** RFC 5880, 4.3 and 4.4. */
export const DigestSection = struct({ ...head, reserved: reserved(8), sequence: u32, digest: octets() });

export interface AuthenticationSection {
  type: keyof typeof AuthenticationType;
  length: number;
  keyId: number;
  sequence?: number;
  digest?: Hex;
  password?: Hex;
}

export type ControlPacket = MandatorySection & { authentication?: AuthenticationSection };

/** Applies the checks of RFC 5880, 6.8.6 that need no session. */
export function decodeControlPacket(bytes: Uint8Array): ControlPacket {
  const packet: ControlPacket = MandatorySection.read(new Reader(bytes));
  if (packet.version !== BFD_VERSION) throw new Malformed('value', `version ${packet.version}`);
  if (packet.length < MANDATORY_OCTETS + (packet.authenticationPresent ? 2 : 0) || packet.length > bytes.length) {
    throw new Malformed('length', `length ${packet.length} in ${bytes.length} octets`);
  }
  if (packet.detectMult === 0) throw new Malformed('value', 'Detect Mult is zero');
  if (packet.multipoint) throw new Malformed('value', 'the Multipoint bit is set');
  if (packet.myDiscriminator === 0) throw new Malformed('value', 'My Discriminator is zero');
  if (!packet.authenticationPresent) return packet;
  const section = bytes.subarray(MANDATORY_OCTETS, packet.length);
  const isPassword = section[0] === AuthenticationType['simple-password'];
  packet.authentication = isPassword ? decode(PasswordSection, section) : decode(DigestSection, section);
  if (packet.authentication.length !== section.length) {
    throw new Malformed('length', `Auth Len ${packet.authentication.length} in ${section.length} octets`);
  }
  return packet;
}

/** RFC 5880, 6.8.6: only such a packet may lack Your Discriminator. */
export const isFirstPacket = ({ yourDiscriminator, state }: ControlPacket): boolean =>
  yourDiscriminator === 0 && (state === 'Down' || state === 'AdminDown');

export const encodeMandatorySection = (section: MandatorySection): Uint8Array => encode(MandatorySection, section);

type Constant =
  | 'version'
  | 'controlPlaneIndependent'
  | 'authenticationPresent'
  | 'demand'
  | 'multipoint'
  | 'length'
  | 'requiredMinEchoRxUs';

/** A packet as Belay sends it before any authentication: asynchronous, and without Echo. */
export const encodePlainPacket = (fields: Omit<MandatorySection, Constant>): Uint8Array =>
  encodeMandatorySection({
    version: BFD_VERSION,
    controlPlaneIndependent: false,
    authenticationPresent: false,
    demand: false,
    multipoint: false,
    length: MANDATORY_OCTETS,
    requiredMinEchoRxUs: 0,
    ...fields,
  });

import * as z from 'zod';
import { administered } from './common-keys';
import { key, type Loaded, mapping, mappingOrFlag, type With } from './format';
import { choice, duration, filePath, flag, integer, ipv4, zonedAddress } from './scalars';
import { transport } from './service-keys';

const authentication = mapping({
  type: key(
    'type',
    choice('simple-password', 'keyed-md5', 'meticulous-keyed-md5', 'keyed-sha1', 'meticulous-keyed-sha1'),
    'RFC 5880, 6.7.',
  ).hitless(),
  keyId: key('key-id', integer(0, 255), 'The Auth Key ID, equal at both ends.').default('1').hitless(),
  keyFile: key(
    'key-file',
    filePath,
    'The file that holds the key: at most 16 bytes, or 20 for SHA-1; relative to this file.',
  ).hitless(),
});

const bfd = mapping({
  intervalMs: key('interval', duration(1, 60_000), 'How often packets are sent and expected.')
    .default('50ms')
    .hitless(),
  multiplier: key('multiplier', integer(1, 255), 'How many missed packets take the session down.')
    .default('3')
    .hitless(),
  multihop: key(
    'multihop',
    flag,
    'Runs only multihop BFD (RFC 5883), or only single-hop. Default: whichever works, and single-hop if both do.',
  ).optional(),
  address: key(
    'address',
    zonedAddress,
    "The peer's end: IPv4, IPv6, or link-local as in `fe80::2%eth0`. Default: the peer's address.",
  ).optional(),
  localAddress: key('local-address', zonedAddress, "This end. Default: the node's address.").optional(),
  authentication: key('authentication', authentication, 'Authenticates every packet.').optional().hitless(),
});

const hopsOrFlag = Object.assign(z.union([integer(1, 254), flag.transform((on) => (on ? 1 : undefined))]), {
  write: (hops?: number) => hops,
});

export const peerKeys = mapping({
  address: key('address', ipv4, "The peer's LDP transport address."),
  ...administered,
  bfd: key(
    'bfd',
    mappingOrFlag(bfd, flag),
    'BFD settings, or false for none. Default: 50ms x 3 for a member or a tracked peer; a remote PE is offered 100ms x 3.',
  )
    .optional()
    .hitless(),
  backupAddress: key('backup-address', zonedAddress, 'Another address of the peer, watched by a second BFD session.')
    .optional()
    .hitless(),
  backupLocalAddress: key(
    'backup-local-address',
    zonedAddress,
    "This end of the backup session. Default: the node's address.",
  )
    .optional()
    .hitless(),
  backupMultihop: key('backup-multihop', flag, 'Whether the backup session is multihop. Default: as `bfd.multihop`.')
    .optional()
    .hitless(),
  passwordFile: key(
    'password-file',
    filePath,
    'The file that holds the TCP MD5 key, of at most 80 bytes; relative to this file.',
  ).optional(),
  ttlSecurityHops: key('ttl-security', hopsOrFlag, 'RFC 6720: the most hops to the peer, or true for one.').optional(),
  iccpCapability: key(
    'iccp-capability',
    choice('standard', 'cisco'),
    'With `cisco`, the ICCP capability is also sent as TLV 0x0405.',
  ).default('standard'),
  dedicatedSession: key(
    'dedicated-session',
    flag,
    'Opens a second LDP session, for ICCP alone (RFC 7275, 4.6). The peer must support that, or it sees no ICCP and both forward.',
  ).default('false'),
  transport: key('transport', transport, 'How pseudowire traffic reaches this peer.').optional(),
});

type PeerFields = Loaded<typeof peerKeys> & { name: string };

export type BfdConfig = With<
  Loaded<typeof bfd>,
  {
    address: string;
    localAddress: string;
    /** The interface that either link-local address names. Without one, the host finds it by `localAddress`. */
    zone?: string;
    /** The file does not ask for the session, and the peer may ignore it. */
    isOffered?: true;
  }
>;

type WrittenPeer = With<
  Omit<PeerFields, 'backupAddress' | 'backupLocalAddress' | 'backupMultihop'>,
  {
    /** Absent when the peer has no BFD; a member is then watched by IP reachability. */
    bfd?: BfdConfig;
    /** A second liveness path: a BFD session to another address of the peer. */
    backup?: BfdConfig;
    /** The file says `bfd: false` of a peer that has no role yet, and which a circuit may give one. */
    refusesBfd?: true;
  }
>;

export type PeerConfig = WrittenPeer & {
  /** A circuit led to it. */
  derived?: true;
  /** The peer as it is written, if a circuit has given it another role. */
  written?: WrittenPeer;
};

/** By default, a `watched` peer (a member or a tracked peer) has BFD, and a `remote` PE is offered it. */
export type PeerRole = 'watched' | 'remote' | undefined;

const DEFAULT_BFD = bfd.parse({});

/** A remote PE is further away than a member, and a false failure takes all its pseudowires down. */
const OFFERED_INTERVAL_MS = 100;

/** The addresses without their zone, which is no part of what the peer sees. */
function endsOf(remote: string, local: string): Pick<BfdConfig, 'address' | 'localAddress' | 'zone'> {
  const [[address = '', remoteZone], [localAddress = '', localZone]] = [remote.split('%'), local.split('%')];
  // Two different zones stay in sight, so that the checks refuse them.
  if (remoteZone && localZone && remoteZone !== localZone) return { address: remote, localAddress: local };
  return { address, localAddress, zone: localZone ?? remoteZone };
}

const zoned = ({ address, zone }: BfdConfig): string => (zone ? `${address}%${zone}` : address);

export function toPeer(fields: PeerFields, nodeAddress: string, role: PeerRole): PeerConfig {
  const { backupAddress, backupLocalAddress, backupMultihop, ...keys } = fields;
  const settings = typeof keys.bfd === 'object' ? keys.bfd : DEFAULT_BFD;
  const session: BfdConfig = {
    ...settings,
    ...endsOf(settings.address ?? keys.address, settings.localAddress ?? nodeAddress),
  };
  const offered: BfdConfig = { ...session, intervalMs: OFFERED_INTERVAL_MS, isOffered: true };
  const byDefault = role && (role === 'watched' ? session : offered);
  return {
    ...keys,
    bfd: keys.bfd === undefined ? byDefault : keys.bfd ? session : undefined,
    refusesBfd: (keys.bfd === false && !role) || undefined,
    backup: backupAddress
      ? {
          ...session,
          ...endsOf(backupAddress, backupLocalAddress ?? nodeAddress),
          multihop: backupMultihop ?? session.multihop,
        }
      : undefined,
  };
}

/** Undoes `toPeer`. */
export function peerFields({ bfd: session, backup, refusesBfd, ...keys }: PeerConfig, role: PeerRole): PeerFields {
  const withoutSession = role || refusesBfd ? false : undefined;
  return {
    ...keys,
    bfd: session?.isOffered ? undefined : session ? { ...session, address: zoned(session) } : withoutSession,
    backupAddress: backup && zoned(backup),
    backupLocalAddress: backup?.localAddress,
    backupMultihop: backup?.multihop,
  };
}

import * as z from 'zod';
import type { BfdConfig, PeerConfig } from './model';
import { choice, duration, filePath, flag, integer, ipAddress, ipv4 } from './scalars';
import { administered, section } from './section';
import { transportSchema } from './service-schema';

const authentication = section({
  type: choice('keyed-md5', 'meticulous-keyed-md5', 'keyed-sha1', 'meticulous-keyed-sha1').describe('RFC 5880, 6.7.'),
  'key-id': integer(0, 255).prefault('1').describe('The Auth Key ID, equal at both ends.'),
  'key-file': filePath.describe(
    'The file that holds the key: at most 16 bytes for MD5, 20 for SHA-1; relative to this file.',
  ),
}).transform((keys) => ({ type: keys.type, keyId: keys['key-id'], keyFile: keys['key-file'] }));

const bfd = section({
  interval: duration(1, 60_000).prefault('50ms').describe('How often packets are sent and expected.'),
  multiplier: integer(1, 255).prefault('3').describe('How many missed packets take the session down.'),
  multihop: flag.prefault('false').describe('Multihop BFD (RFC 5883), for a peer beyond the link.'),
  address: ipAddress.optional().describe("The peer's end, IPv4 or IPv6. Default: the peer's address."),
  'local-address': ipAddress.optional().describe("This end. Default: the node's address."),
  authentication: authentication.optional().describe('Authenticates every packet.'),
});

const ttlSecurity = z.union([integer(1, 254), flag.transform((on) => (on ? 1 : undefined))]);

export const peerSchema = section({
  address: ipv4.describe("The peer's LDP transport address."),
  ...administered,
  bfd: z
    .union([bfd, flag])
    .optional()
    .describe(
      'BFD settings, or false for none. Default: 50ms x 3 for a member or a tracked peer; a remote PE is offered 100ms x 3.',
    ),
  'backup-address': ipAddress.optional().describe('Another address of the peer, watched by a second BFD session.'),
  'backup-local-address': ipAddress.optional().describe("This end of the backup session. Default: the node's address."),
  'backup-multihop': flag.optional().describe('Whether the backup session is multihop. Default: as `bfd.multihop`.'),
  'password-file': filePath
    .optional()
    .describe('The file that holds the TCP MD5 key, of at most 80 bytes; relative to this file.'),
  'ttl-security': ttlSecurity.optional().describe('RFC 6720: the most hops to the peer, or true for one.'),
  'iccp-capability': choice('standard', 'cisco')
    .prefault('standard')
    .describe('With `cisco`, the ICCP capability is also sent as TLV 0x0405.'),
  'dedicated-session': flag.prefault('false').describe('Opens a second LDP session, for ICCP alone (RFC 7275, 4.6).'),
  transport: transportSchema.optional().describe('How pseudowire traffic reaches this peer.'),
});

const DEFAULT_BFD = bfd.parse({});

/** A remote PE is further away than a member, and a false failure takes all its pseudowires down. */
const OFFERED_INTERVAL_MS = 100;

/** Unless they say otherwise, `watched` peers have BFD and `remote` PEs are offered it. */
export function toPeer(
  keys: z.output<typeof peerSchema> & { name: string },
  nodeAddress: string,
  role: 'watched' | 'remote' | undefined,
): PeerConfig {
  const settings = typeof keys.bfd === 'object' ? keys.bfd : DEFAULT_BFD;
  const session: BfdConfig = {
    address: settings.address ?? keys.address,
    localAddress: settings['local-address'] ?? nodeAddress,
    intervalMs: settings.interval,
    multiplier: settings.multiplier,
    multihop: settings.multihop,
    authentication: settings.authentication,
  };
  const offered: BfdConfig = { ...session, intervalMs: OFFERED_INTERVAL_MS, isOffered: true };
  const byDefault = role && (role === 'watched' ? session : offered);
  const backupAddress = keys['backup-address'];
  return {
    name: keys.name,
    address: keys.address,
    description: keys.description,
    shutdown: keys.shutdown,
    bfd: keys.bfd === undefined ? byDefault : keys.bfd ? session : undefined,
    backup: backupAddress
      ? {
          ...session,
          address: backupAddress,
          localAddress: keys['backup-local-address'] ?? nodeAddress,
          multihop: keys['backup-multihop'] ?? session.multihop,
        }
      : undefined,
    passwordFile: keys['password-file'],
    ttlSecurityHops: keys['ttl-security'],
    iccpCapability: keys['iccp-capability'],
    dedicatedSession: keys['dedicated-session'],
    transport: keys.transport,
  };
}

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { decodeControlPacket, diagnosticName } from '@belay/bfd/codec';
import { decodeSlowFrame, type Lacpdu } from '@belay/lacp/codec';
import * as ldp from '@belay/ldp';
import type { RawTlv, Tlv } from '@belay/wire';
import { expect, test } from 'vitest';
import { CAPTURES } from './harness';

// These tests word Belay's decoded values as tcpdump does, and compare them with what tcpdump prints.

const run = ([program, ...words]: string[], input?: Buffer): string =>
  execFileSync(program!, words, { input, encoding: 'utf8', stdio: 'pipe', maxBuffer: 64 << 20 });
const hex = (value: number, digits: number): string => `0x${value.toString(16).padStart(digits, '0')}`;
const flags = (all: [unknown, string][]): string =>
  all.flatMap(([set, name]) => (set ? name : [])).join(', ') || 'none';

/** The frames that pass `filter`: tcpdump's text, and the bytes above UDP or TCP, or else the whole frame. */
function framesOf(name: string, filter: string): { text: string; bytes: Buffer }[] {
  const file = resolve(CAPTURES, name);
  // tcpdump takes UDP from port 49152 for another protocol, so its copy of the capture uses port 49153.
  const shown = Buffer.from(readFileSync(file, 'hex').replace('c0000ec8', 'c0010ec8'), 'hex');
  const texts = run(['tcpdump', '-Z', 'root', '-nvv', '-xx', '-r', '-'], shown).split(/^(?=\d\d:\d\d:\d\d\.\d{6} )/m);
  const columns = ['frame.number', 'udp.payload', 'tcp.payload'].flatMap((field) => ['-e', field]);
  const lines = run(['tshark', '-n', '-r', file, '-Y', filter, '-T', 'fields', ...columns])
    .trimEnd()
    .split('\n');
  return lines.map((line) => {
    const [number, udp, tcp] = line.split('\t');
    const text = texts[Number(number) - 1]!;
    const whole = text
      .match(/(?<=^\t0x\w{4}: ).*/gm)!
      .join('')
      .replaceAll(' ', '');
    return { text: text.replace(/ +/g, ' '), bytes: Buffer.from(udp || tcp || whole, 'hex') };
  });
}

const LACP = /System [\w:]+, .*|State Flags \[.*|Max Delay \d+/g;
const LACP_FLAGS = 'Activity Timeout Aggregation Synchronization Collecting Distributing Default Expired'.split(' ');

function lacpPhrases(bytes: Buffer): string[] {
  const { actor, partner, collector } = decodeSlowFrame(bytes)!.pdu as Lacpdu;
  return [
    ...[actor, partner].flatMap(({ system, systemPriority, key, port, portPriority, state }) => [
      `System ${system}, System Priority ${systemPriority}, Key ${key}, Port ${port}, Port Priority ${portPriority}`,
      `State Flags [${flags(LACP_FLAGS.map((name, bit) => [state & (1 << bit), name]))}]`,
    ]),
    `Max Delay ${collector.maxDelay}`,
  ];
}

const BFD =
  /State \w+, .*|Multiplier: \d+|BFD Length: \d+|My Discriminator.*|\w+ Interval: \d+|Auth Key ID.*|Digest.*|Hash.*/g;

function bfdPhrases(bytes: Buffer): string[] {
  const { authentication, diagnostic, ...packet } = decodeControlPacket(bytes);
  const set = flags([
    [packet.poll, 'Poll'],
    [packet.final, 'Final'],
    [packet.controlPlaneIndependent, 'Control Plane Independent'],
    [packet.authenticationPresent, 'Authentication Present'],
    [packet.demand, 'Demand'],
  ]);
  const phrases = [
    `State ${packet.state}, Flags: [${set}], Diagnostic: ${diagnosticName(diagnostic)} (${hex(diagnostic, 2)})`,
    `Multiplier: ${packet.detectMult}`,
    `BFD Length: ${packet.length}`,
    `My Discriminator: ${hex(packet.myDiscriminator, 8)}, Your Discriminator: ${hex(packet.yourDiscriminator, 8)}`,
    `Tx Interval: ${packet.desiredMinTxUs / 1000}`,
    `Rx Interval: ${packet.requiredMinRxUs / 1000}`,
    `Echo Interval: ${packet.requiredMinEchoRxUs / 1000}`,
  ];
  if (!authentication) return phrases;
  const { type, keyId, password, sequence, digest } = authentication;
  if (password) return [...phrases, `Auth Key ID: ${keyId}, Password: ${Buffer.from(password, 'hex')}`];
  const proof = `${type.endsWith('md5') ? 'Digest' : 'Hash'}: ${digest}`;
  return [...phrases, `Auth Key ID: ${keyId}, Sequence Number: ${hex(sequence!, 8)}`, proof];
}

const LDP = new RegExp(
  [
    ...['Label-Space-ID.*', String.raw`(?<=Message|TLV) \(0x\w+\), length: \d+(, Message ID: \w+)?`, 'Hold Time.*'],
    ...['Transport Address: .*', 'Sequence Number: .*', 'Version: [^F]*s', 'addresses .*', 'prefix .*', 'Label: .*'],
    ...['Status: .*', String.raw`Martini VC FEC.*VC-ID \d+`, String.raw`MTU \(.*`],
  ].join('|'),
  'g',
);
const PW_TYPES: Record<number, string> = { 1: 'Frame Relay DLCI (Martini Mode)', 5: 'Ethernet' };

function fecPhrases(element: ldp.FecElement): string[] {
  if (element.type === 'prefix') return [`prefix ${element.prefix}/${element.length}`];
  if (element.type !== 'pwid') return [];
  const { pwType, controlWord, groupId, pwId, parameters } = element;
  return [
    `Martini VC FEC (0x80): ${PW_TYPES[pwType]}, ${controlWord ? '' : 'no '}control word, group-ID ${groupId}, VC-ID ${pwId}`,
    ...parameters.flatMap(({ id, value }) => (id === 1 ? `MTU (0x01), len 4: ${parseInt(value, 16)}` : [])),
  ];
}

const words =
  <Fields>(declared: Tlv<Fields>, phrases: (fields: Fields) => string | string[]) =>
  (tlv: RawTlv): string | string[] =>
    tlv.code === declared.code ? phrases(declared.find([tlv])!) : [];

const TLV_PHRASES = [
  words(ldp.CommonHelloParameters, ({ holdTimeS, targeted, requestTargeted }) => {
    const kind = `${targeted ? 'Targeted' : 'Link'} Hello${requestTargeted ? ', Request for targeted Hellos' : ''}`;
    return `Hold Time: ${holdTimeS}s, Flags: [${kind}]`;
  }),
  // tcpdump reads the A and D bits from the wrong octets, so they are left out.
  words(
    ldp.CommonSessionParameters,
    ({ version, keepAliveTimeS }) => `Version: ${version}, Keepalive: ${keepAliveTimeS}s`,
  ),
  words(ldp.Status, ({ code, fatal, forward }) => {
    return `Status: ${hex(code, 2)}, Flags: [${fatal ? 'Fatal error' : 'Advisory Notification'} and ${forward ? '' : "don't "}forward]`;
  }),
  words(ldp.Ipv4TransportAddress, ({ address }) => `Transport Address: ${address}`),
  words(ldp.ConfigurationSequenceNumber, ({ sequence }) => `Sequence Number: ${sequence}`),
  words(ldp.AddressList, ({ list }) => `addresses ${list.addresses.join(' ')}`),
  words(ldp.GenericLabel, ({ label }) => `Label: ${label}`),
  words(ldp.Fec, ({ elements }) => elements.flatMap(fecPhrases)),
];

function messagePhrases(message: ldp.RawMessage): string[] {
  const head = ` (${hex(message.type, 4)}), length: ${message.body.length + 4}, Message ID: ${hex(message.id, 8)}`;
  const body = ldp
    .parseMessage(message)
    .tlvs.flatMap((tlv) => [
      ` (${hex(tlv.code, 4)}), length: ${tlv.value.length}`,
      ...TLV_PHRASES.flatMap((phrases) => phrases(tlv)),
    ]);
  // tcpdump does not look into a Label Release.
  return message.type === ldp.MessageType['Label Release'] ? [head] : [head, ...body];
}

function ldpPhrases(bytes: Buffer): string[] {
  if (bytes.length === 0) return [];
  const length = ldp.wholePduOctets(bytes)!;
  const { sender, messages } = ldp.decodePdu(bytes.subarray(0, length));
  // tcpdump passes over a KeepAlive that is a segment's last PDU.
  if (length === bytes.length && messages.length === 1 && messages[0]!.type === ldp.MessageType.KeepAlive) return [];
  return [
    `Label-Space-ID: ${ldp.formatIdentifier(sender)}, pdu-length: ${length - 4}`,
    ...messages.flatMap(messagePhrases),
    ...ldpPhrases(bytes.subarray(length)),
  ];
}

const PROTOCOLS = {
  lacp: { filter: 'lacp', printed: LACP, phrases: lacpPhrases },
  bfd: { filter: 'bfd', printed: BFD, phrases: bfdPhrases },
  ldp: { filter: 'udp.port == 646 || (tcp.port == 646 && tcp.len > 0)', printed: LDP, phrases: ldpPhrases },
};

test.for([
  ['LACP.pcap', 'lacp', 20],
  ['bfd-multihop.pcap', 'bfd', 40],
  ['bfd_source_port_49152.pcap', 'bfd', 1],
  ['bfd-raw-auth-md5.pcap', 'bfd', 31],
  ['bfd-raw-auth-sha1.pcap', 'bfd', 25],
  ['bfd-raw-auth-simple.pcap', 'bfd', 15],
  ['ldp-common-session.pcap', 'ldp', 17],
  ['mpls-ldp-hello.pcap', 'ldp', 1],
  ['eompls.cap', 'ldp', 16],
  ['ldp-adjacency.cap', 'ldp', 50],
  ['ldp-ethernet-frame-relay.cap', 'ldp', 13],
  ['ldp-address-withdrawal.pcapng', 'ldp', 1],
] as const)('%s decodes to the values that tcpdump prints', ([name, protocol, count]) => {
  const { filter, printed, phrases } = PROTOCOLS[protocol];
  const frames = framesOf(name, filter);
  expect(frames.length).toBeGreaterThanOrEqual(count);
  for (const { text, bytes } of frames) {
    // One segment was damaged on its way, and sent again. tcpdump stops at the bad parameter; tshark calls it malformed.
    if (text.includes('cksum 0x769f (incorrect')) expect(() => phrases(bytes)).toThrow('parameter has length 0');
    else expect(phrases(bytes)).toEqual(text.match(printed) ?? []);
  }
});

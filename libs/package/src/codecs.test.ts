import { readdirSync, readFileSync } from 'node:fs';
import { SERVICES } from '@belay/gateway';
import { sampleMessage } from '@belay/lmp';
import { describe, expect, test } from 'vitest';
import * as codecs from './codecs';

const { BadValue, bfd, dissect, encode, fromHex, iccp, joinTlvs, lacp, ldp, lmp, mlacp, pwRed, toHex, vendor } = codecs;
const TLVS = [ldp, iccp, mlacp, pwRed, vendor].flatMap((names) => Object.values<any>(names).filter((each) => each.of));
const SENDER = { lsrId: '10.0.0.1', labelSpace: 0 };
const SYSTEM = { systemId: '02:00:00:00:01:00', systemPriority: 100, nodeId: 1 };

function seeded(): () => number {
  let state = 1;
  return () => (state = (state * 48_271) % 0x7fff_ffff) / 0x7fff_ffff;
}

function refusalOf(work: () => unknown): codecs.BadValue | undefined {
  try {
    return void work();
  } catch (error) {
    if (error instanceof BadValue) return error;
    throw error;
  }
}

test('every TLV that a protocol declares is exported', () => {
  const sources = readdirSync('libs/protocols', { recursive: true, encoding: 'utf8' })
    .filter((file) => /(?<!\.test|\.fixture)\.ts$/.test(file))
    .map((file) => readFileSync(`libs/protocols/${file}`, 'utf8'));
  const declared = sources.flatMap((text) =>
    Array.from(text.matchAll(/[tT]lv\(\s*(0x\w+)/g), ([, code]) => Number(code)),
  );
  const connecting = SERVICES.flatMap(({ application: each }) =>
    each ? [each.connectCode, each.disconnectCode, each.disconnectCauseCode] : [],
  );
  expect(TLVS.map(({ code }) => code).sort()).toEqual([...declared, ...connecting].sort());
});

test('the Connect and Disconnect TLVs have the bytes of RFC 7275, 7.1 and 7.2', () => {
  const bytesOf = ({ Connect, Disconnect, DisconnectCause }: typeof mlacp | typeof pwRed): string[] => {
    const subTlvs = toHex(joinTlvs([DisconnectCause.of({ cause: 'a' })]));
    const tlvs = [Connect.of({ version: 1, acknowledged: true, subTlvs: '' }), Disconnect.of({ subTlvs })];
    return tlvs.map((each) => toHex(joinTlvs([each])));
  };
  expect(bytesOf(mlacp)).toEqual(['0030000400018000', '00310005003a000161']);
  expect(bytesOf(pwRed)).toEqual(['0010000400018000', '001100050019000161']);
});

describe('a bad value', () => {
  const pdus = (message: object) => () =>
    ldp.encodePdus(SENDER, [
      { type: 1, id: 1, tlvs: [] },
      { type: 1, id: 2, tlvs: [], ...message },
    ]);
  const fec = (element: object) => () => ldp.Fec.of({ elements: [element as never] });
  const pwid = { type: 'pwid', controlWord: true, pwType: 5, groupId: 0, pwId: 1, parameters: [] };

  test.each<[string, () => unknown]>([
    [
      'the value must be pairs of hexadecimal digits, with nothing between them, not "00:01:00:0e"',
      () => fromHex('00:01:00:0e'),
    ],
    ['pairs of hexadecimal digits', () => fromHex('00 01 ')],
    ['pairs of hexadecimal digits', () => fromHex('0x01')],
    ['pairs of hexadecimal digits', () => fromHex('0İ')],
    ['must be a Uint8Array, not "0001"', () => toHex('0001' as never)],
    ['bytes must be a Uint8Array', () => ldp.decodePdu('0001' as never)],
    ['bytes must be a Uint8Array', () => lmp.decodeMessage([16, 0] as never)],
    [
      'mLACP System Config: systemPriority must be an integer from 0 to 65535, not 1.5',
      () => mlacp.SystemConfig.of({ ...SYSTEM, systemPriority: 1.5 }),
    ],
    [
      'mLACP System Config: nodeId is missing: it must be an integer from 0 to 255',
      () => mlacp.SystemConfig.of({ ...SYSTEM, nodeId: undefined as never }),
    ],
    ['nodeId must be an integer from 0 to 255, not 256', () => mlacp.SystemConfig.of({ ...SYSTEM, nodeId: 256 })],
    [
      'nodeId must be an integer from 0 to 255, not "1"',
      () => mlacp.SystemConfig.of({ ...SYSTEM, nodeId: '1' as never }),
    ],
    ['systemId must be a MAC address', () => mlacp.SystemConfig.of({ ...SYSTEM, systemId: '02:00:00:00:01:0g' })],
    ['systemId must be a MAC address', () => mlacp.SystemConfig.of({ ...SYSTEM, systemId: '02:00:00:00:01:00:00' })],
    ['addresses[1] must be a MAC address', () => ldp.MacList.of({ addresses: [SYSTEM.systemId, '0200.0000.0100'] })],
    [
      'sender.lsrId must be an IPv4 address such as 10.0.0.1, not "10.0.0.300"',
      () => ldp.encodePdus({ ...SENDER, lsrId: '10.0.0.300' }, [{ type: 1, id: 1, tlvs: [] }]),
    ],
    ['address must be an IPv4 address', () => ldp.Ipv4TransportAddress.of({ address: '10.0.1' })],
    ['address must be an IPv4 address', () => ldp.Ipv4TransportAddress.of({ address: '010.0.0.1' })],
    ['address must be an IPv6 address', () => ldp.Ipv6TransportAddress.of({ address: '1::2::3' })],
    ['address must be an IPv6 address', () => ldp.Ipv6TransportAddress.of({ address: '::1]/[' })],
    ['label must be an integer from 0 to 1048575', () => ldp.GenericLabel.of({ label: 2 ** 20 })],
    ['roid must be a decimal string', () => pwRed.MtuTooSmall.of({ roid: '18446744073709551616' })],
    ['roid must be a decimal string', () => pwRed.MtuTooSmall.of({ roid: '' as never })],
    ['roid must be a decimal string', () => pwRed.MtuTooSmall.of({ roid: (2 ** 53) as never })],
    [
      'flags must be one of "Start", "End", not "toString"',
      () => mlacp.SynchronizationData.of({ requestNumber: 0, flags: 'toString' as never }),
    ],
    ['name must be text of at most 80 octets', () => iccp.SenderName.of({ name: 'x'.repeat(81) })],
    ['publicKey must be 32 octets', () => vendor.CoreOffer.of({ publicKey: '00', ends: [] })],
    [
      'NAK: the value takes 65544 octets',
      () => iccp.Nak.of({ status: 0, rejectedMessageId: 0, tlvs: '00'.repeat(65_536) }),
    ],
    ['messages[1].type must be an integer from 0 to 32767', pdus({ type: 0x8001 })],
    [
      'messages[1].tlvs[0].code must be an integer from 0 to 16383',
      pdus({ tlvs: [{ code: 0x4000, value: new Uint8Array() }] }),
    ],
    ['messages[1].tlvs[0].code is missing', pdus({ tlvs: [SYSTEM] })],
    [
      'elements[0].length must be an integer from 0 to 32',
      fec({ type: 'prefix', family: 1, prefix: '10.0.0.0', length: 33 }),
    ],
    [
      'elements[0].prefix must be a prefix of 8 bits',
      fec({ type: 'prefix', family: 1, prefix: '10.0.0.1', length: 8 }),
    ],
    ['elements[0].pwId is missing', fec({ ...pwid, pwId: undefined, parameters: [{ id: 1, value: '05dc' }] })],
    ['elements[0].parameters takes', fec({ ...pwid, parameters: [{ id: 1, value: '00'.repeat(253) }] })],
    [
      'transportAddress must be an IPv4 address',
      () => ldp.encodeHello({ ...SENDER, holdTimeS: 1, targeted: true, transportAddress: '::1' }, 1),
    ],
    ['status must be one of "Success"', () => ldp.statusTlv('Shut down' as never)],
    ['nodeId must be an integer from 0 to 7', () => mlacp.portNumberOf(8, 0)],
    ['Hello: hello is missing', () => lmp.encodeMessage({ type: 'Hello', localCcId: 1 } as never)],
    ['LinkSummary: teLink is missing', () => lmp.encodeMessage({ type: 'LinkSummary', messageId: 1 })],
    ['protocol must be one of "ldp"', () => dissect('bgp' as never, new Uint8Array())],
  ])('is refused: %s', (message, work) => {
    expect(refusalOf(work)?.message).toContain(message);
  });

  /** Each value within `whole`, with its path, and a function that gives `whole` with another in its place. */
  function* placesIn(whole: any, path = ''): Generator<[string, unknown, (other: unknown) => unknown]> {
    if (typeof whole !== 'object') return;
    for (const [key, value] of Object.entries(whole)) {
      const own = Array.isArray(whole) ? `${path}[${key}]` : `${path}${path && '.'}${key}`;
      const put = (other: unknown) => Object.assign(Array.isArray(whole) ? [...whole] : { ...whole }, { [key]: other });
      yield [own, value, put];
      for (const [inner, each, putInner] of placesIn(value, own)) yield [inner, each, (other) => put(putInner(other))];
    }
  }

  function spoiled(path: string, value: unknown): unknown[] {
    const isOptional =
      /(negotiable|identifiers|pwId|parameters|^(remoteLinkId|localLinkId|helloConfig|behaviorConfig|dataLinks|channelStatusRequest))$/.test(
        path,
      );
    const never = [null, Symbol.iterator, ...(isOptional ? [] : [undefined])];
    if (typeof value === 'number')
      return [...never, '1x', true, 2 ** 128, ...(/Bandwidth|Rate/.test(path) ? [] : [1.5, -1, NaN])];
    if (typeof value === 'string') return [...never, true, 1.5, ' x'.repeat(40_000)];
    return [...never, 'true', 1];
  }

  const random = seeded();
  const slowFrame = () => ({ source: SYSTEM.systemId, type: 'LACPDU', pdu: lacp.Lacpdu.sample(random) });
  const layouts = [bfd.MandatorySection, bfd.DigestSection, bfd.PasswordSection, lacp.MarkerPdu];
  const encoders: [name: string, sample: () => unknown, encode: (value: any) => unknown][] = [
    ...TLVS.map((each) => [each.name, () => each.sample(random), each.of] as never),
    ...layouts.map(
      (each: any, index) =>
        [`layout ${index}`, () => each.sample(random), (value: any) => encode(each, value)] as never,
    ),
    ...Object.keys(lmp.lmpMessages).map(
      (type) => [type, () => sampleMessage(random, type as never), lmp.encodeMessage] as never,
    ),
    ['LACPDU', slowFrame, lacp.encodeSlowFrame],
  ];

  test.each(encoders)('in any field of %s is refused by that name', (_, sample, encodeIt) => {
    for (let round = 0; round < 4; round++) {
      const valid = sample();
      expect(refusalOf(() => encodeIt(valid))).toBeUndefined();
      for (const [path, value, put] of placesIn(valid)) {
        for (const bad of spoiled(path, value)) {
          const field = refusalOf(() => encodeIt(put(bad)))?.field;
          if (field !== path) expect(field, `${path} = ${String(bad).slice(0, 9)}`).toBe(path);
        }
      }
    }
  });
});

test('other spellings of a right value give the right bytes', () => {
  expect(fromHex('0aFf')).toEqual(Uint8Array.of(10, 255));
  expect(toHex(mlacp.SystemConfig.of({ ...SYSTEM, systemId: '02-00-00-00-01-0A' }).value)).toBe('02000000010a006401');
  for (const roid of [258, 258n])
    expect(toHex(pwRed.MtuTooSmall.of({ roid: roid as never }).value)).toBe('0000000000000102');
});

describe('the dissector', () => {
  test('names every TLV that is exported', () => {
    const random = seeded();
    const subTlvs = [pwRed.ServiceName, pwRed.PwId, pwRed.GeneralizedPwId];
    const inIccp = new Set<unknown>([...iccp.iccTlvs, ...Object.values(mlacp), ...Object.values(pwRed)]);
    const experimental = new Set<unknown>([vendor.ExperimentId, vendor.CoreOffer, vendor.PlannedWorkNotice]);
    for (const each of TLVS.filter((one) => !subTlvs.includes(one))) {
      const type = inIccp.has(each) ? 0x0703 : experimental.has(each) ? vendor.ExperimentalMessage.coreOffer : 0x0001;
      const tlvs = [vendor.ExperimentId.of({}), each.of(each.sample(random))];
      const [message] = dissect('ldp', ldp.encodePdus(SENDER, [{ type, id: 1, tlvs }]));
      expect(message!.tlvs![1]).toMatchObject({ name: each.name });
    }
  });

  test('reads PDU after PDU, and says what is wrong with the rest', () => {
    const keepAlive = { type: ldp.MessageType.KeepAlive, id: 1, tlvs: [] };
    const bytes = ldp.encodePdus(SENDER, [keepAlive, keepAlive, keepAlive], 18);
    expect(dissect('ldp', bytes.subarray(0, -1)).map(({ type, error }) => error ?? type)).toEqual([
      'KeepAlive',
      'KeepAlive',
      '17 octets are not one whole PDU',
    ]);
  });

  test('reads BFD, LACP and LMP, and throws for no bytes', () => {
    const packets = {
      bfd: fromHex('204003180000001100000000000f42400000271000000000'),
      lacp: lacp.encodeLacpdu(SYSTEM.systemId, { ...lacp.NO_PARTNER, key: 10 }, lacp.NO_PARTNER),
      lmp: lmp.encodeMessage({ type: 'LinkSummaryAck', messageIdAck: 7 }),
    };
    expect(dissect('bfd', packets.bfd)).toMatchObject([{ fields: { state: 'Down', myDiscriminator: 17 } }]);
    expect(dissect('lacp', packets.lacp)).toMatchObject([{ type: 'LACPDU', fields: { actor: { key: 10 } } }]);
    expect(dissect('lmp', packets.lmp)).toMatchObject([{ type: 'LinkSummaryAck', fields: { messageIdAck: 7 } }]);
    for (const [protocol, bytes] of Object.entries(packets))
      for (const length of [0, 1, 15])
        expect(dissect(protocol as never, bytes.subarray(0, length))).toMatchObject([{ error: expect.any(String) }]);
  });

  test('refuses a file that is no capture', () => {
    expect(() => [...codecs.dissectCapture(new Uint8Array(64))]).toThrow(codecs.CaptureError);
  });
});

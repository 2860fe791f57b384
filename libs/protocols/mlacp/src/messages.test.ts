import { decode, encode, fromHex, toHex } from '@belay/wire';
import { expect, test } from 'vitest';
import * as Tlvs from './messages';

const flags = { prioritySet: true, purge: false, synchronized: true };

/** Laid out from the figures of RFC 7275, 7.2, a field at a time. */
const GOLDEN: [any, object, string][] = [
  [
    Tlvs.SystemConfig,
    { systemId: '02:00:00:00:01:0a', systemPriority: 100, nodeId: 7 },
    '0032 0009 02000000010a 0064 07',
  ],
  [
    Tlvs.AggregatorConfig,
    {
      roid: '18446744073709551614',
      aggregatorId: 2,
      mac: '02:00:00:00:00:03',
      actorKey: 10,
      memberPortsPriority: 200,
      ...flags,
      name: 'be1',
    },
    '0036 0019 fffffffffffffffe 0002 020000000003 000a 00c8 05 03 626531',
  ],
  [
    Tlvs.PortConfig,
    {
      portNumber: 0x9001,
      mac: '02:00:00:00:00:04',
      actorKey: 10,
      portPriority: 300,
      speedMbps: 100_000,
      ...flags,
      purge: true,
      name: 'ac0',
    },
    '0033 0015 9001 020000000004 000a 012c 000186a0 07 03 616330',
  ],
  [
    Tlvs.PortPriority,
    {
      opCode: 'Remote Request for Priority Change',
      portNumber: 0xa002,
      aggregatorId: 3,
      lastPriority: 4,
      currentPriority: 5,
    },
    '0034 000a 0001 a002 0003 0004 0005',
  ],
  [
    Tlvs.PortState,
    {
      partnerSystemId: '02:ce:00:00:00:01',
      partnerSystemPriority: 1,
      partnerPortNumber: 2,
      partnerPortPriority: 3,
      partnerKey: 4,
      partnerState: 0x3f,
      actorState: 0x07,
      actorPortNumber: 0x9001,
      actorKey: 10,
      selected: 'STANDBY',
      state: 'Test',
      aggregatorId: 6,
    },
    '0035 0018 02ce00000001 0001 0002 0003 0004 3f 07 9001 000a 02 03 0006',
  ],
  [
    Tlvs.AggregatorState,
    {
      partnerSystemId: '02:ce:00:00:00:01',
      partnerSystemPriority: 1,
      partnerKey: 2,
      aggregatorId: 3,
      actorKey: 4,
      state: 'Administratively Down',
    },
    '0037 000f 02ce00000001 0001 0002 0003 0004 02',
  ],
  [
    Tlvs.SynchronizationRequest,
    { requestNumber: 9, configuration: true, state: false, requestType: 'Port', id: 0x9001, actorKey: 10 },
    '0038 0008 0009 8002 9001 000a',
  ],
  [Tlvs.SynchronizationData, { requestNumber: 9, flags: 'End' }, '0039 0004 0009 0001'],
  [Tlvs.Barrier, { acknowledgement: true, waitsOutLease: true, number: 5 }, 'bbe1 0008 c0000000 00000005'],
  [
    Tlvs.TaggedAddresses,
    { roid: '1', removed: false, addresses: [{ mac: '02:00:00:00:00:09', tag: 0x8100_0064 }] },
    'bbea 0014 0000000000000001 0000 020000000009 81000064',
  ],
  [
    Tlvs.CustomerAddresses,
    { roid: '1', removed: true, addresses: ['02:00:00:00:00:09'] },
    'bbe3 0010 0000000000000001 8000 020000000009',
  ],
  [
    Tlvs.CarriedServices,
    { aggregatorId: 3, isImpaired: true, carried: 7, failed: 2, tooSmall: 1 },
    'bbe5 0010 0003 8000 00000007 00000002 00000001',
  ],
  [
    Tlvs.ServedPartner,
    { aggregatorId: 3, system: '02:00:00:aa:bb:01', key: 7, speedMbps: 10_000 },
    'bbe8 000e 0003 020000aabb01 0007 00002710',
  ],
];

test('every mLACP TLV has the bytes of its figure', () => {
  expect(GOLDEN.map(([tlv]) => tlv)).toEqual(Tlvs.mlacpTlvs);
  for (const [tlv, fields, figure] of GOLDEN) {
    const bytes = figure.replaceAll(' ', '');
    expect(toHex(encode(tlv, fields)), tlv.name).toBe(bytes);
    expect(decode(tlv, fromHex(bytes)), tlv.name).toEqual(fields);
  }
});

test('a port number has its top bit set and the Node ID in the next three', () => {
  expect(Tlvs.portNumberOf(0, 0)).toEqual(0x8000);
  expect(Tlvs.portNumberOf(5, 0xabc)).toEqual(0xdabc);
});

test('a name length that overruns its TLV, or passes 20 octets, is malformed', () => {
  const head = '9001020000000004000a012c000186a007';
  expect(() => decode(Tlvs.PortConfig, fromHex(`00330014${head}036163`))).toThrow('mLACP Port Config');
  expect(() => decode(Tlvs.PortConfig, fromHex(`00330027${head}15${'61'.repeat(21)}`))).toThrow('longer than 20');
});

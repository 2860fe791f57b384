import { connectionTlvs } from '@belay/iccp';
import { anyTlv, squeeze } from '@belay/ldp/testing';
import { decode, encode, fromHex, Malformed, toHex, type Tlv } from '@belay/wire';
import { expect, test } from 'vitest';
import { pwRedApplication } from './index';
import * as T from './messages';

const { Connect, Disconnect, DisconnectCause } = connectionTlvs(pwRedApplication);
const pseudowire = { peerId: '10.0.0.3', groupId: 9, pwId: 42 };
const identifiers = { agi: { type: 1, value: 'aa' }, saii: { type: 1, value: 'bbbb' }, taii: { type: 2, value: 'cc' } };
const NO_FLAGS = {
  slave: false,
  master: false,
  independentSwitchover: false,
  independent: false,
  purge: false,
  synchronized: false,
};
const config = (flag: string) => ({
  roid: '18446744073709551614',
  priority: 10,
  ...NO_FLAGS,
  [flag]: true,
  subject: { service: 'acme', pseudowire },
});
const configHex = (flags: string) =>
  `0012 0024 fffffffffffffffe 000a ${flags}  0013 0004 61636d65  0014 000c 0a000003 00000009 0000002a`;
const request = (requestType: string, subjects: object, state = true) => ({
  requestNumber: 5,
  configuration: !state,
  state,
  requestType,
  subjects: { services: [], pseudowires: [], ...subjects },
});

/** Laid out by hand from the figures of RFC 7275, 7.1. */
const GOLDEN: [Tlv<any>, object, string][] = [
  [Connect, { version: 1, acknowledged: true, subTlvs: '' }, '0010 0004 0001 8000'],
  [Disconnect, { subTlvs: '001900026f6b' }, '0011 0006 0019 0002 6f6b'],
  [DisconnectCause, { cause: 'ok' }, '0019 0002 6f6b'],
  [T.PwRedConfig, config('synchronized'), configHex('0001')],
  [T.PwRedConfig, config('purge'), configHex('0002')],
  [T.PwRedConfig, config('independent'), configHex('0004')],
  [T.PwRedConfig, config('independentSwitchover'), configHex('0008')],
  [T.PwRedConfig, config('master'), configHex('0010')],
  [T.PwRedConfig, config('slave'), configHex('0020')],
  [T.ServiceName, { name: 'acme' }, '0013 0004 61636d65'],
  [T.PwId, pseudowire, '0014 000c 0a000003 00000009 0000002a'],
  [T.GeneralizedPwId, { identifiers }, '0015 000a 01 01 aa  01 02 bbbb  02 01 cc'],
  [T.PwRedState, { roid: '7', localState: 0x20, remoteState: 1 }, '0016 0010 0000000000000007 00000020 00000001'],
  [T.PwRedSynchronizationRequest, request('All', {}), '0017 0004 0005 7fff'],
  [T.PwRedSynchronizationRequest, request('Services', { services: ['a'] }, false), '0017 0009 0005 8001  0013 0001 61'],
  [
    T.PwRedSynchronizationRequest,
    request('Pseudowires', { pseudowires: [{ identifiers }] }),
    '0017 0012 0005 4000  0015 000a 0101aa 0102bbbb 0201cc',
  ],
  [T.PwRedSynchronizationData, { requestNumber: 5, flags: 'Start' }, '0018 0004 0005 0000'],
  [T.PwRedSynchronizationData, { requestNumber: 0, flags: 'End' }, '0018 0004 0000 0001'],
  [T.MtuTooSmall, { roid: '7' }, 'bbe7 0008 0000000000000007'],
  [T.Barrier, { acknowledgement: true, waitsOutLease: false, number: 3 }, 'bbe2 0008 80000000 00000003'],
  [T.Switchover, { roid: '7', take: true }, 'bbe4 000c 0000000000000007 80000000'],
];

test('every PW-RED TLV has the bytes of its figure', () => {
  for (const [declared, fields, hex] of GOLDEN) {
    expect(toHex(encode(declared, fields)), declared.name).toBe(squeeze(hex));
    expect(decode(declared, fromHex(squeeze(hex))), declared.name).toEqual(fields);
  }
  expect(GOLDEN.map(([declared]) => declared)).toEqual(expect.arrayContaining([...T.pwRedTlvs]));
});

test.each([
  '',
  '0013 0001 61',
  '0013 0009 61',
  '0013 0001 61  0014 0000',
  '0013 0001 61  0015 0003 0105aa',
  `0013 0051 ${'61'.repeat(81)}`,
])('a Config whose sub-TLVs are missing, empty or overrun is malformed: %s', (hex) =>
  expect(() => T.PwRedConfig.parse(anyTlv(0x0012, `0000000000000007 000a 0005 ${hex}`))).toThrow(Malformed),
);

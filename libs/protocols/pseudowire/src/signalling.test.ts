import {
  encodePdus,
  Fec,
  GenericLabel,
  LabelRequestMessageId,
  MacList,
  MessageType,
  statusTlv,
} from '@belay/ldp/codec';
import { anyTlv, pdusOf, squeeze } from '@belay/ldp/testing';
import { toHex } from '@belay/wire';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ABLE, line, Provider, pwFec, rolesOf, scripted, type ScriptedPe, withServices } from './pseudowires.fixture';

const { 'Label Withdraw': WITHDRAW, 'Label Release': RELEASE } = MessageType;
const generalized = (peer: string, saii: string, taii: string) => ({
  name: 'g',
  pseudowires: [{ peer, generalized: { agi: '65000:7', saii, taii } }],
});

test('a Label Mapping has the bytes of its figure, with either FEC', () => {
  const oneLabel = { 'label-range': '16-16' };
  expect(scripted([line(42)], oneLabel).peer.takeBytes()).toBe(
    squeeze(`0001 0032 0a000001 0000  0400 0028 00000003
             0100 0010 80 8005 08 00000000 0000002a 01 04 05dc  0200 0004 00000010  896a 0004 00000000`),
  );
  expect(scripted([generalized('pe2', '10.0.0.1', '1:10.0.0.2:3')], oneLabel).peer.takeBytes()).toBe(
    squeeze(`0001 0054 0a000001 0000  0400 004a 00000003
             0100 0022 81 8005 1e  01 08 000afde8 00000007  01 04 0a000001  02 0c 00000001 0a000002 00000003
             0200 0004 00000010  096b 0004 01 04 05dc  096c 0004 00000000  896a 0004 00000000`),
  );
});

test('labels bind, and the role follows the status that the peer signals', () => {
  const { node, peer } = scripted([line(1)], { 'label-range': '16-16' });
  expect(node.view('pw')).toMatchObject([{ role: 'down', reason: 'pe2 has no label for it', remoteLabel: null }]);
  peer.map(1);
  expect(node.view('pw')).toMatchObject([{ role: 'active', localLabel: 16, remoteLabel: 1001, remoteStatus: 0 }]);
  const roles = [0x20, 0x06, 0x100].map((status) => (peer.status(1, status), rolesOf(node)[0]));
  expect(roles).toEqual(['standby', 'down', 'active']);
  peer.close();
  expect(node.view('pw')).toMatchObject([
    { role: 'down', remoteLabel: null, reason: expect.stringContaining('LDP session with pe2 ended') },
  ]);
});

test('a mapping that came before its configuration is kept for it', () => {
  const { node, peer } = scripted([]);
  peer.map(1, 0, { controlWord: false });
  node.configure(withServices('pe1', [line(1)]));
  expect(peer.heard()).toEqual(['Label Mapping 1 C=0 0x0']);
  expect(rolesOf(node)).toEqual(['active']);
});

test('mappings past the limit are released, and asked for again once they are configured', () => {
  const { node, peer } = scripted([]);
  const mapping = (pwId: number) => ({
    ...{ type: MessageType['Label Mapping'], id: pwId },
    tlvs: [pwFec(pwId), GenericLabel.of({ label: 1000 + pwId })],
  });
  const mappings = Array.from({ length: 32_769 }, (_, index) => mapping(index + 1));
  peer.write(toHex(encodePdus({ lsrId: '10.0.0.2', labelSpace: 0 }, mappings)));
  expect(peer.heard()).toEqual(['Label Release 32769 C=1 No Label Resources']);
  expect(node.view('alarms')).toMatchObject([{ code: 'peer-over-budget', subject: 'pe2/mappings' }]);
  node.configure(withServices('pe1', [line(1), line(32_769)]));
  expect(peer.heard()).toEqual(['Label Mapping 1 C=1', 'Label Request 32769 C=1', 'Label Mapping 32769 C=1 0x0']);
});

test('a withdrawal is released, by PW ID, by group and by wildcard', () => {
  const { node, peer } = scripted([1, 2, 3, 4].map((pwId) => line(pwId)));
  peer.map(1).map(2, 0, { groupId: 9 }).map(3, 0, { groupId: 9 }).map(4).take();
  peer.status(undefined, 0x20, { groupId: 9 });
  expect(rolesOf(node)).toEqual(['active', 'standby', 'standby', 'active']);
  peer.send(WITHDRAW, [pwFec(1), GenericLabel.of({ label: 1001 })]).send(WITHDRAW, [pwFec(undefined, { groupId: 9 })]);
  expect(rolesOf(node)).toEqual(['down', 'down', 'down', 'active']);
  peer.send(WITHDRAW, [Fec.of({ elements: [{ type: 'typed-wildcard', fecType: 0x80, info: '7fff' }] })]);
  expect(rolesOf(node)[3]).toBe('down');
  peer.map(1).send(WITHDRAW, [Fec.of({ elements: [{ type: 'wildcard' }] })]);
  expect(rolesOf(node)[0]).toBe('down');
  expect(peer.heard()).toEqual(['1 C=1', '* C=1', 'typed-wildcard', 'wildcard'].map((fec) => `Label Release ${fec}`));
});

test('a peer without the control word gets a withdrawal for the wrong C-bit and a new mapping', () => {
  const { node, peer } = scripted([line(1)]);
  peer.map(1, 0, { controlWord: false }).send(RELEASE, [pwFec(1), GenericLabel.of({ label: 16 })]);
  expect(peer.heard()).toEqual([
    'Label Mapping 1 C=1 0x0',
    'Label Withdraw 1 C=1 Wrong C-bit',
    'Label Mapping 1 C=0 0x0',
  ]);
  expect(node.view('pw')).toMatchObject([{ role: 'active', controlWord: false }]);
});

test('a driver without the control word signals C=0, and waits for the peer to do the same', () => {
  const { node, peer } = scripted([line(1)], {}, { ...ABLE, controlWord: false });
  expect(peer.map(1).heard()).toEqual(['Label Mapping 1 C=0 0x0']);
  expect(rolesOf(node)).toEqual(['down']);
  peer.send(WITHDRAW, [pwFec(1), statusTlv('Wrong C-bit')]).map(1, 0, { controlWord: false });
  expect(peer.heard()).toEqual(['Label Release 1 C=1']);
  expect(rolesOf(node)).toEqual(['active']);
});

test('a reload that changes the preference negotiates the control word again', () => {
  const network = new Provider();
  const nodes = [network.pe('pe1', [line(1)]), network.pe('pe2', [line(1, {}, 'pe1')])];
  for (const controlWord of [false, true, false]) {
    nodes[0]!.configure(withServices('pe1', [line(1, { 'control-word': controlWord })]));
    for (const node of nodes) expect(node.view('pw')).toMatchObject([{ role: 'active', controlWord }]);
  }
});

test('whatever edits cross on the wire, the pseudowire comes back with both ends agreed', () => {
  const edit = fc.record({
    first: fc.boolean(),
    keys: fc.constantFrom({}, { 'control-word': false }, { mtu: 9000 }, { shutdown: true }, undefined),
    waits: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 5 }), fc.boolean(), (edits, preferred) => {
      const network = new Provider();
      network.isChecked = false;
      const nodes = [network.pe('pe1', [line(1)]), network.pe('pe2', [line(1, {}, 'pe1')])];
      const last = [true, false].map((first) => ({
        first,
        keys: { 'control-word': first || preferred },
        waits: false,
      }));
      for (const { first, keys, waits } of [...edits, ...last]) {
        const settings = withServices(first ? 'pe1' : 'pe2', keys ? [line(1, keys, first ? 'pe2' : 'pe1')] : []);
        nodes[first ? 0 : 1]!.input({ type: 'configure', settings });
        if (waits) network.settle();
      }
      network.advance(3000);
      const controlWord = preferred && nodes[0]!.view('pw')[0].controlWord;
      for (const node of nodes) expect(node.view('pw')).toMatchObject([{ role: 'active', controlWord }]);
    }),
    { seed: 8077, numRuns: 100 },
  );
});

test('a peer without the PW Status TLV is told of a fault by withdrawal', () => {
  const { network, node, peer } = scripted([line(1)]);
  peer.take();
  network.broken.add('s1');
  expect(peer.map(1, null).heard()).toEqual(['Label Withdraw 1 C=1']);
  peer.send(RELEASE, [pwFec(1)]);
  network.broken.clear();
  network.advance(3000);
  expect(peer.heard()).toEqual(['Label Mapping 1 C=1']);
  expect(rolesOf(node)).toEqual(['active']);
});

test('a pseudowire that the driver cannot carry signals Not Forwarding', () => {
  const unable = scripted([line(1)], {}, { ...ABLE, pseudowires: false });
  const untransported = scripted([line(1)], { dataplane: 'ovs', ovs: { bridge: 'br0' } });
  for (const { peer } of [unable, untransported]) expect(peer.map(1).heard()).toEqual(['Label Mapping 1 C=1 0x1']);
  expect(untransported.node.view('pw')).toMatchObject([{ role: 'down', reason: 'peer pe2 has no `transport`' }]);
});

test('a used-up label range, a mismatch and an unknown FEC are each the reason of one pseudowire alone', () => {
  const services = [
    line(1),
    line(2, { mtu: 9100 }),
    line(3, { 'pw-type': 'ethernet-tagged' }),
    generalized('pe2', 'a', 'b'),
    line(5),
  ];
  const { network, node, peer } = scripted(services, { 'label-range': '100-103' });
  const mappings = peer.take();
  peer
    .map(1)
    .map(2)
    .map(3)
    .map(5)
    .send(MessageType.Notification, [statusTlv('Unknown FEC', mappings[0])]);
  network.advance(500);
  expect(node.view('pw').map(({ role, reason }) => `${role}: ${reason}`)).toEqual([
    'down: pe2 refused it: Unknown FEC',
    'active: pe2 says active',
    'down: MTU mismatch: pe2 has 1500 and this node has 9100. Make them equal, or set `ignore-mtu`',
    'down: PW type mismatch: pe2 has ethernet and this node has ethernet-tagged. Make them equal',

    'down: every label of `label-range` is in use',
  ]);
  expect(node.alarms().sort()).toEqual([
    'labels-exhausted:services',
    'pseudowire-mismatch:services',
    'service-down:services',
  ]);
  node.configure(withServices('pe1', [line(1), line(2), line(5)], { 'label-range': '100-103' }));
  network.advance(2000);
  expect(rolesOf(node)).toEqual(['active', 'active', 'active']);
  expect(node.alarms()).toEqual([]);
  expect(peer.heard().filter((each) => each.includes(' 1 '))).toEqual([]);
});

test('a Generalized PWid with an unknown TAI is released, and binds once the far end has it', () => {
  const network = new Provider();
  const [pe1, pe2] = [network.pe('pe1', [generalized('pe2', 'a', 'b')]), network.pe('pe2', [])];
  expect(pe1.view('pw')[0].reason).toBe('pe2 released the label: Unassigned/Unrecognized TAI');
  pe2.configure(withServices('pe2', [generalized('pe1', 'b', 'a')]));
  expect([pe1, pe2].flatMap(rolesOf)).toEqual(['active', 'active']);
});

test('a label that the peer keeps releasing is offered again only when the peer maps or asks', () => {
  const { node, peer } = scripted([line(1)]);
  peer.take();
  expect(
    peer
      .send(RELEASE, [pwFec(1)])
      .send(RELEASE, [pwFec(1)])
      .heard(),
  ).toEqual(['Label Mapping 1 C=1 0x0']);
  expect(node.view('pw')[0].reason).toBe('pe2 released the label');
  expect(peer.map(1).heard()).toEqual(['Label Mapping 1 C=1 0x0']);
  expect(rolesOf(node)).toEqual(['active']);
});

test('a Label Request is answered with the mapping, or with No Route', () => {
  const { peer } = scripted([line(1)]);
  peer.take();
  const [mapping] = peer.send(MessageType['Label Request'], [pwFec(1)]).take();
  expect(LabelRequestMessageId.find(mapping!.tlvs)).toEqual({ messageId: peer.lastId });
  expect(peer.send(MessageType['Label Request'], [pwFec(2)]).heard()).toEqual(['Notification No Route']);
});

test('a typed wildcard asks for, or withdraws, the mappings of its kind and PW type alone', () => {
  const { node, peer } = scripted([line(1), line(2, { 'pw-type': 'ethernet-tagged' }), generalized('pe2', 'a', 'b')]);
  const all = (info: string) => [Fec.of({ elements: [{ type: 'typed-wildcard', fecType: 0x80, info }] })];
  peer.map(1).map(2, 0, { pwType: 4 }).take();
  expect(peer.send(MessageType['Label Request'], all('7fff')).heard()).toEqual([
    'Label Mapping 1 C=1 0x0',
    'Label Mapping 2 C=1 0x0',
  ]);
  peer.send(WITHDRAW, all('0004'));
  expect(node.view('pw').filter(({ pwId }) => pwId)).toMatchObject([{ role: 'active' }, { role: 'down' }]);
});

test('a Label Request that waits can be aborted, and one that was answered cannot', () => {
  const { peer } = scripted([line(1), line(2, { shutdown: true })]);
  const abort = (pwId: number) => {
    peer.send(MessageType['Label Request'], [pwFec(pwId)]).take();
    const request = LabelRequestMessageId.of({ messageId: peer.lastId });
    return peer.send(MessageType['Label Abort Request'], [pwFec(pwId), request]).heard();
  };
  expect(abort(1)).toEqual([]);
  expect(abort(2)).toEqual(['Notification Label Request Aborted']);
});

test('a peer that releases, withdraws and then asks gets the preferred control word again', () => {
  const { node, peer } = scripted([line(1)]);
  const without = { controlWord: false };
  peer
    .map(1, 0, without)
    .send(RELEASE, [pwFec(1, without)])
    .send(WITHDRAW, [pwFec(1, without)])
    .take();
  expect(peer.send(MessageType['Label Request'], [pwFec(1)]).heard()).toEqual(['Label Mapping 1 C=1 0x0']);
  peer.map(1);
  expect(node.view('pw')).toMatchObject([{ role: 'active', controlWord: true }]);
});

test('a mapping that is repeated without the PW Status TLV keeps the status, and the use of the TLV', () => {
  const { node, peer } = scripted([line(1)]);
  peer.map(1, 0x20).map(1, null);
  expect(rolesOf(node)).toEqual(['standby']);
  peer.status(1, 0);
  expect(rolesOf(node)).toEqual(['active']);
});

test('a Generalized PWid without an agi binds with a null one of any type', () => {
  const { node, peer } = scripted([
    { name: 'g', pseudowires: [{ peer: 'pe2', generalized: { saii: '1', taii: '2' } }] },
  ]);
  expect(peer.takeBytes()).toContain(squeeze('81 8005 0e  01 00  01 04 00000001  01 04 00000002'));
  const fec = anyTlv(0x0100, '81 8005 0e  00 00  01 04 00000002  01 04 00000001');
  peer.send(MessageType['Label Mapping'], [fec, GenericLabel.of({ label: 77 }), anyTlv(0x096b, '01 04 05dc')]);
  expect(rolesOf(node)).toEqual(['active']);
});

test('a mapping with a new label replaces the old one, which is released', () => {
  const { node, peer } = scripted([line(1)]);
  peer.map(1).take();
  const fec = pwFec(1, { parameters: [{ id: 1, value: '05dc' }] });
  const [release] = peer.send(MessageType['Label Mapping'], [fec, GenericLabel.of({ label: 77 })]).take();
  expect(release!.type).toBe(RELEASE);
  expect(GenericLabel.find(release!.tlvs)).toEqual({ label: 1001 });
  expect(node.view('pw')).toMatchObject([{ role: 'active', remoteLabel: 77 }]);
});

test.each([
  ['0', [{ id: 1, value: '0000' }]],
  ['none', []],
  ['9000', [{ id: 1, value: '2328' }]],
])('a peer that signals MTU %s comes up with ignore-mtu, which the reason names', (mtu, parameters) => {
  const { node, peer } = scripted([line(1)]);
  peer.map(1, 0, { parameters }).take();
  expect(node.view('pw')[0].reason).toMatch(new RegExp(`pe2 has ${mtu} and .* set .ignore-mtu.`));
  node.configure(withServices('pe1', [line(1, { 'ignore-mtu': true })]));
  expect(rolesOf(node)).toEqual(['active']);
  expect(peer.heard()).toEqual([]);
});

test.each([
  ['ethernet', { vlan: 5 }, { vlan: 5, tags: 'pop' }],
  ['ethernet', { vlan: 5, tags: 'keep' }, { vlan: 5, tags: 'keep' }],
  ['ethernet', {}, { tags: 'keep' }],
  ['ethernet-tagged', { vlan: 5 }, { vlan: 5, tags: 'keep' }],
  ['ethernet-tagged', { vlan: 5, tags: 'pop' }, { vlan: 5, tags: 'pop' }],
  ['ethernet-tagged', {}, { tags: 'keep', dummyTag: true }],
  ['ethernet-tagged', { tags: 'keep' }, { tags: 'keep' }],
])('with pw-type %s, the attachment %j reaches the driver as %j', (type, keys, intent) => {
  const { node } = scripted([line(1, { 'pw-type': type, attachment: { port: 'ac0', ...keys } })]);
  const [service] = node.effects.findLast(({ change }) => change).change.services;
  expect(service.attachments).toEqual([{ port: 'ac0', ...intent }]);
});

test.each([
  ['ethernet-tagged', 4, 300],
  ['ethernet', 5, undefined],
])('a Requested VLAN ID counts in tagged mode alone: %s', (type, pwType, requestedVlan) => {
  const { node, peer } = scripted([line(1, { 'pw-type': type })]);
  const parameters = [
    { id: 1, value: '05dc' },
    { id: 6, value: '012c' },
  ];
  peer.map(1, 0, { pwType, parameters });
  const [service] = node.effects.findLast(({ change }) => change).change.services;
  expect(service.pseudowires[0].requestedVlan).toBe(requestedVlan);
});

test('a MAC withdrawal flushes a VPLS', () => {
  const { node, peer } = scripted([line(1, { type: 'vpls' })]);
  peer.map(1).send(MessageType['Address Withdraw'], [pwFec(1), MacList.of({ addresses: [] })]);
  expect(node.effects.findLast(({ change }) => change).change.services).toMatchObject([{ name: 's1', flushes: 1 }]);
});

test('the status of many pseudowires goes out in one write of full PDUs', () => {
  const { node, peer } = scripted(Array.from({ length: 300 }, (_, index) => line(index + 1)));
  const before = node.effects.length;
  peer.take();
  node.call('dataplane', 'handle', { type: 'dataplane.lost', reason: 'gone' });
  expect(node.effects.slice(before).filter(({ type }) => type === 'tcp.send')).toHaveLength(1);
  expect(pdusOf(peer.takeBytes()).map(({ length }) => (length - 10) / 46)).toEqual([88, 88, 88, 36]);
});

test('no pseudowire message, however damaged, throws', () => {
  const extra = fc.array(
    fc.tuple(fc.constantFrom(0x0200, 0x0300, 0x0404, 0x096a, 0x096b, 0x096c), fc.uint8Array({ maxLength: 10 })),
    { maxLength: 2 },
  );
  const fec = fc.constantFrom(
    pwFec(1),
    pwFec(undefined),
    anyTlv(0x0100, '81 0005 00'),
    anyTlv(0x0100, '81 0005 06 010001000100'),
    anyTlv(0x0100),
  );
  fc.assert(
    fc.property(fc.constantFrom(1, 0x301, 0x400, 0x401, 0x402, 0x403), fec, extra, (type, element, parts) => {
      const { node, peer } = scripted([line(1)]);
      peer.map(1).send(type, [element, ...parts.map(([code, value]) => anyTlv(code, toHex(value)))]);
      expect(node.view('ldp')[0].state === 'OPERATIONAL').toBe(!peer.isClosed);
    }),
    { seed: 1, numRuns: 80 },
  );
});

describe('VCCV', () => {
  const PROBING = { ...ABLE, probes: true };
  const offering = (value: string, fields = {}) => ({
    parameters: [
      { id: 1, value: '05dc' },
      { id: 0x0c, value },
    ],
    ...fields,
  });
  const offersIn = (peer: ScriptedPe) =>
    peer.take().flatMap(({ type, tlvs }) => {
      const [fec] = Fec.find(tlvs)?.elements ?? [];
      if (type !== MessageType['Label Mapping'] || fec?.type !== 'pwid') return [];
      return fec.parameters.find(({ id }) => id === 0x0c)?.value ?? 'none';
    });

  test('BFD and ICMP ping are offered in the control word, or without one by TTL, and only if the driver can', () => {
    const services = [line(1), line(2, { 'control-word': false }), line(3, { probe: false })];
    expect(offersIn(scripted(services, {}, PROBING).peer)).toEqual(['0111', '0405', 'none']);
    expect(offersIn(scripted(services).peer)).toEqual(['none', 'none', 'none']);
  });

  test.each([
    ['0712', true, true],
    ['0111', true, true],
    ['0604', false, true],
    ['0302', true, false],
    ['0610', true, false],
    ['0120', true, false],
    ['0110', false, false],
    ['0000', true, false],
  ])('only types that both ends offer are used: %s, with C=%s', (offer, controlWord, isProbed) => {
    const { network, node, peer } = scripted([line(1, { 'control-word': controlWord })], {}, PROBING);
    peer.map(1, 0, offering(offer, { controlWord }));
    expect(network.changes.at(-1)!.services[0]!.pseudowires[0]!.probes).toBe(isProbed || undefined);
    expect(node.view('pw')).toMatchObject([
      {
        role: 'active',
        probe: 'off',
        probeReason: expect.stringMatching(isProbed ? /on their way/ : /unproven: pe2 does not offer/),
      },
    ]);
  });

  test('turning probes off signals the pseudowire again, and another interval does not', () => {
    const { node, peer } = scripted([line(1)], {}, PROBING);
    peer.map(1, 0, offering('0111')).take();
    node.configure(withServices('pe1', [line(1, { probe: { interval: '100ms' } })]));
    expect(peer.heard()).toEqual([]);
    node.configure(withServices('pe1', [line(1, { probe: false })]));
    expect(peer.heard()).toEqual(['Label Withdraw 1 C=1']);
  });
});

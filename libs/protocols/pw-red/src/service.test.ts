import { commonReasons, type Outcome } from '@belay/actors';
import { CheckedUnit } from '@belay/actors/testing';
import { nodeConfig } from '@belay/ldp/testing';
import { fromHex, joinTlvs, splitTlvs, toHex, type RawTlv } from '@belay/wire';
import { expect, test } from 'vitest';
import { modeOf } from './advertisement';
import { pwRedService } from './index';
import * as T from './messages';

const MEMBER = { group: 100, peer: 'pe2' };

/** Service `sN` has ROID N and PW ID N. */
const service = (roid: number, keys = {}, mode = 'independent') => ({
  name: `s${roid}`,
  redundancy: { group: 100, roid, mode },
  pseudowires: [{ peer: 'pe3', 'pw-id': roid, priority: 10 }],
  ...keys,
});
const settingsOf = (services: object[]) =>
  pwRedService.settings(
    nodeConfig('pe1', { pe2: {}, pe3: {} }, { 'redundancy-groups': [{ id: 100, members: ['pe2'] }], services }),
  );

const pseudowire = (pwId: number) => ({ peerId: '10.0.0.3', groupId: 0, pwId });
const FLAGS = {
  slave: false,
  master: false,
  independentSwitchover: false,
  independent: true,
  purge: false,
  synchronized: true,
};
const config = (roid: number, priority: number, flags = {}): RawTlv =>
  T.PwRedConfig.of({
    roid: `${BigInt(roid)}`,
    priority,
    ...FLAGS,
    ...flags,
    subject: { service: `s${roid}`, pseudowire: pseudowire(roid) },
  });
const state = (roid: number, localState: number): RawTlv =>
  T.PwRedState.of({ roid: `${BigInt(roid)}`, localState, remoteState: 0 });
const sync = (requestNumber: number, ...tlvs: RawTlv[]): RawTlv[] => [
  T.PwRedSynchronizationData.of({ requestNumber, flags: 'Start' }),
  ...tlvs,
  T.PwRedSynchronizationData.of({ requestNumber, flags: 'End' }),
];
const request = (requestNumber: number, requestType: any, subjects = {}, more = {}): RawTlv =>
  T.PwRedSynchronizationRequest.of({
    requestNumber,
    requestType,
    configuration: true,
    state: true,
    subjects: { services: [], pseudowires: [], ...subjects },
    ...more,
  });

function describe(raw: RawTlv): string | [] {
  const [c, s, d, r] = [T.PwRedConfig, T.PwRedState, T.PwRedSynchronizationData, T.PwRedSynchronizationRequest].map(
    (each) => each.find([raw]) as any,
  );
  if (c) return `${c.purge ? 'Purge' : 'Config'} ${c.roid} ${modeOf(c)} ${c.priority}${c.synchronized ? '' : ' …'}`;
  if (s) return `State ${s.roid} 0x${s.localState.toString(16)}`;
  return d ? `${d.flags} ${d.requestNumber}` : r ? `Request ${r.requestNumber} ${r.requestType}` : [];
}

/** PW-RED on pe1, with a gateway that carries its decisions out at once, and a pe2 that is no Belay. */
class Node {
  readonly unit = new CheckedUnit(pwRedService);
  readonly roles: Record<string, string> = {};
  sent: RawTlv[] = [];
  private readonly reports: Record<string, object> = {};
  private lines: string[] = [];

  constructor(services: object[]) {
    this.unit.boot('pe1', settingsOf(services));
    this.tell({ type: 'standing.group', group: 100, fitness: { level: 'fit', reason: commonReasons.event('fit') } });
    for (const { name } of services as any[]) this.report(name);
    this.connect();
  }

  connect(): string[] {
    return this.tell({ type: 'iccp.connected', ...MEMBER, generation: 1 });
  }

  hear(...tlvs: RawTlv[]): string[] {
    return this.tell({ type: 'iccp.data', ...MEMBER, messageId: 9, tlvs: toHex(joinTlvs(tlvs)) });
  }

  report(name: string, fields = {}): string[] {
    const idle = {
      type: 'pw.service',
      service: name,
      generation: 1,
      decision: 0,
      isForwarding: false,
      localFaults: 0,
      remoteStatus: 0,
    };
    return this.tell((this.reports[name] = { ...idle, ...this.reports[name], ...fields }));
  }

  configure(services: object[]): string[] {
    this.lines = [];
    return this.take(this.unit.step({ type: 'configure', settings: settingsOf(services) }));
  }

  /** Returns what pe2 is sent in answer. */
  tell(message: object): string[] {
    this.lines = [];
    return this.take(this.unit.step({ type: 'told', from: 'gateway', messages: [message] }));
  }

  alarms(): string[] {
    for (const outcome of this.unit.advance(1000)) this.take(outcome);
    return this.unit.unit.view('alarms').map(({ code }: any) => code);
  }

  private take({ effects }: Outcome): string[] {
    const { lines } = this;
    for (const message of effects.flatMap((effect: any) => effect.messages ?? [])) {
      if (message.type === 'pw.role') {
        for (const [name] of message.services) {
          this.roles[name] = message.role;
          lines.push(...this.report(name, { decision: message.number, isForwarding: message.role === 'active' }));
        }
      } else if (message.tlvs) {
        const tlvs = splitTlvs(fromHex(message.tlvs));
        if (!tlvs[0]!.unknownBit) this.sent = tlvs;
        lines.push(...tlvs.flatMap(describe).map((line) => (message.type === 'iccp.reject' ? `NAK ${line}` : line)));
      }
    }
    return lines;
  }
}

const EVERYTHING = [
  'Start 0',
  'Config 1 independent 10',
  'Config 2 independent 10',
  'State 1 0x20',
  'State 2 0x20',
  'End 0',
];

test('a Belay that says it holds what this node forwards raises both-forwarding', () => {
  const node = new Node([service(1)]);
  const barrier = (acknowledgement: boolean, number: number) =>
    T.Barrier.of({ acknowledgement, waitsOutLease: true, number });
  node.hear(barrier(true, 0), ...sync(0, config(1, 20), state(1, 0x20)));
  node.hear(...[1, 2, 3].map((number) => barrier(true, number)));
  expect([node.roles, node.alarms()]).toEqual([{ s1: 'active' }, []]);
  node.hear(state(1, 0));
  expect(node.alarms()).toEqual(['both-forwarding']);
  node.hear(state(1, 0x20));
  expect(node.alarms()).toEqual([]);
});

test('a member that connects gets all configuration and then all state, between one Start and one End', () => {
  expect(new Node([service(1), service(2)]).connect()).toEqual(EVERYTHING);
});

test('only the last Config of a service says Synchronized, and one State stands for all its pseudowires', () => {
  const node = new Node([
    service(1, { pseudowires: [1, 2].map((id) => ({ peer: 'pe3', 'pw-id': id, priority: id })) }),
  ]);
  expect(node.connect()).toEqual([
    'Start 0',
    'Config 1 independent 1 …',
    'Config 1 independent 2',
    'State 1 0x20',
    'End 0',
  ]);
});

test("nothing is taken before the member's synchronization has ended, and then the best priority is", () => {
  const node = new Node([service(1), service(2)]);
  const tlvs = sync(0, config(1, 20), config(2, 5), state(1, 0x20), state(2, 0x20));
  expect(node.hear(...tlvs.slice(0, -1))).toEqual([]);
  expect(node.hear(tlvs.at(-1)!)).toEqual(['State 1 0x0']);
  expect(node.roles).toEqual({ s1: 'active', s2: 'standby' });
});

test('an object is taken only once its holder has let go, and at once when the holder is gone', () => {
  const node = new Node([service(1), service(2)]);
  node.hear(...sync(0, config(1, 20), config(2, 5), state(1, 0), state(2, 0)));
  expect(node.roles['s1']).toEqual('standby');
  expect(node.hear(state(1, 0x20))).toEqual(['State 1 0x0']);
  node.tell({ type: 'iccp.disconnected', ...MEMBER, absent: false, reason: commonReasons.event('LDP is down') });
  expect(node.roles['s2']).toBe('standby');
  node.tell({ type: 'standing.peer', peer: 'pe2', presence: 'gone', reason: commonReasons.event('BFD is down') });
  expect(node.roles['s2']).toBe('active');
});

test('every change of either end of a pseudowire is sent as a State', () => {
  const node = new Node([service(1)]);
  node.hear(...sync(0, config(1, 5), state(1, 0)));
  node.report('s1', { remoteStatus: 6 });
  expect(T.PwRedState.find(node.sent)).toEqual({ roid: '1', localState: 0x20, remoteState: 6 });
  expect(node.report('s1', { localFaults: 0x18 })).toEqual(['State 1 0x38']);
});

test('requests that cross or repeat are each answered with their own number and with what they ask for', () => {
  const node = new Node([service(1), service(2)]);
  const byService = request(7, 'Services', { services: ['s2'] }, { state: false });
  const byPseudowire = request(8, 'Pseudowires', { pseudowires: [pseudowire(1)] }, { configuration: false });
  expect(node.hear(byService, byPseudowire, byService)).toEqual([
    ...['Start 7', 'Config 2 independent 10', 'End 7'],
    ...['Start 8', 'State 1 0x20', 'End 8'],
    ...['Start 7', 'Config 2 independent 10', 'End 7'],
  ]);
  expect(node.hear(request(9, 'All'))).toEqual(['Start 9', ...EVERYTHING.slice(1, -1), 'End 9']);
  expect(node.hear(request(0, 'All'))).toEqual(['NAK Request 0 All']);
});

test('a request for something unknown is answered with an unsolicited synchronization', () => {
  const node = new Node([service(1), service(2)]);
  expect(node.hear(request(7, 'Services', { services: ['s1', 'nobody'] }))).toEqual(EVERYTHING);
  expect(node.hear(request(8, 'Pseudowires', { pseudowires: [pseudowire(99)] }))).toEqual(EVERYTHING);
});

test('state for an unknown object brings one request for everything', () => {
  const node = new Node([service(1)]);
  node.hear(...sync(0, state(5, 0)));
  expect(node.hear(state(1, 0), state(2, 0))).toEqual(['State 1 0x20', 'Request 1 All']);
  node.hear(...sync(1, config(1, 5), state(1, 0)));
  expect(node.roles['s1']).toBe('standby');
});

test('a Config of another mode is rejected and disables the service, until one that matches comes', () => {
  const node = new Node([service(1), service(2)]);
  const lines = node.hear(...sync(0, config(1, 20, { independent: false, master: true }), state(1, 0x20)));
  expect(lines).toContain('NAK Config 1 master 20');
  expect(node.roles).toEqual({ s1: 'disabled', s2: 'active' });
  expect(node.alarms()).toEqual(expect.arrayContaining(['service-mismatch']));
  node.hear(config(1, 20));
  expect(node.roles['s1']).toEqual('active');
  expect(node.alarms()).toEqual(['redundancy-lost']);
});

test('a NAK of its own Config disables the service, until the member sends a Config for it', () => {
  const node = new Node([service(1)]);
  node.hear(...sync(0));
  node.tell({ type: 'iccp.rejected', ...MEMBER, tlvs: toHex(joinTlvs([config(1, 10)])) });
  expect(node.roles['s1']).toEqual('disabled');
  expect(node.alarms()).toEqual(['service-mismatch']);
  node.hear(config(1, 20), state(1, 0x20));
  expect(node.roles['s1']).toEqual('active');
  expect(node.alarms()).toEqual([]);
});

test('a reload advertises what changed, purges what went, and says beforehand what it would disable', () => {
  const node = new Node([service(1), service(2), service(3)]);
  node.hear(...sync(0, ...[1, 2, 3].flatMap((roid) => [config(roid, 5), state(roid, 0)])));
  expect(node.unit.unit.logic.hazards!(settingsOf([service(1, {}, 'master')]))).toEqual([
    expect.stringContaining('s1 would be disabled'),
  ]);
  expect(
    node.configure([service(1), service(2, { pseudowires: [{ peer: 'pe3', 'pw-id': 2, priority: 11 }] })]),
  ).toEqual(['Config 2 independent 11', 'Purge 3 independent 10', 'State 2 0x20']);
});

test('what a member purges, or leaves out of its next synchronization, is gone', () => {
  const node = new Node([service(1), service(2), service(3)]);
  node.hear(...sync(0, ...[1, 2, 3].flatMap((roid) => [config(roid, 5), state(roid, 0)])));
  node.hear(config(1, 5, { purge: true }));
  node.connect();
  node.hear(...sync(0, config(3, 5), state(3, 0)));
  expect(node.roles).toEqual({ s1: 'active', s2: 'active', s3: 'standby' });
});

test("a Config names the remote PE by its LDP Router ID, and holds the service's whole name", () => {
  const name = 'é'.repeat(40);
  const node = new Node([service(1, { name })]);
  node.tell({ type: 'pw.peer', peer: 'pe3', lsrId: '192.0.2.3' });
  expect(T.PwRedConfig.find(node.sent)!.subject).toEqual({
    service: name,
    pseudowire: { peerId: '192.0.2.3', groupId: 0, pwId: 1 },
  });
});

const secondConfig = (roid: number, priority: number): RawTlv =>
  T.PwRedConfig.of({
    ...T.PwRedConfig.parse(config(roid, priority)),
    subject: { service: 's', pseudowire: pseudowire(99) },
  });

test('a member that synchronizes State alone keeps what it says that it forwards, and is asked for the rest', () => {
  const node = new Node([service(1), service(2)]);
  expect(node.hear(...sync(0, state(1, 0), state(2, 0x20)))).toContain('Request 1 All');
  expect(node.alarms()).toEqual([]);
  expect(node.roles).toEqual({ s1: 'standby', s2: 'active' });
  node.hear(...sync(1, config(1, 5), state(1, 0)));
  node.hear(...sync(0, state(1, 0)));
  node.hear(...sync(0, state(2, 0x20)));
  node.alarms();
  expect(node.roles['s1']).toBe('standby');
});

test('of one State for each pseudowire the best counts, and one that is ambiguous brings a request', () => {
  const node = new Node([service(1)]);
  for (const tlv of sync(0, config(1, 5), secondConfig(1, 6), state(1, 1), state(1, 0))) node.hear(tlv);
  node.hear(state(1, 0), state(1, 1));
  expect(node.hear(state(1, 0x21))).toEqual(['Request 1 All']);
  node.alarms();
  expect(node.roles['s1']).toBe('standby');
  node.hear(...sync(1, config(1, 5), secondConfig(1, 6), state(1, 0x21), state(1, 1)));
  expect(node.roles['s1']).toBe('active');
});

test('beside another vendor, a fault shows in the priority too', () => {
  const node = new Node([service(1)]);
  node.hear(...sync(0, config(1, 20), state(1, 0x20)));
  expect(node.report('s1', { localFaults: 0x18 })).toContain('Config 1 independent 65535');
  expect(node.report('s1', { localFaults: 0 })).toContain('Config 1 independent 10');
});

test("a member's unknown objects past the limit are refused, but not those that this node has", () => {
  const node = new Node([service(1)]);
  const unknown = Array.from({ length: 32_769 }, (_, index) => config(index + 2, 20));
  const answer = node.hear(...unknown, config(1, 20));
  expect(answer.filter((line) => line.startsWith('NAK'))).toEqual(['NAK Config 32770 independent 20']);
  expect(node.alarms()).toContain('peer-over-budget');
});

test("requests past a member's budget wait", () => {
  const node = new Node(Array.from({ length: 100 }, (_, index) => service(index + 1)));
  const answer = node.hear(...Array.from({ length: 300 }, (_, index) => request(index + 1, 'All')));
  expect(answer).toContain('End 200');
  expect(answer).not.toContain('Start 300');
  expect(node.alarms()).toContain('peer-over-budget');
});

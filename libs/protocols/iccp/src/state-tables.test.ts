import { commonReasons, Kernel, type Machine } from '@belay/actors';
import { expect, test } from 'vitest';
import { appConnection } from './app-connection';
import { peerConnection } from './peer-connection';

type Cell = [state: string, event: string, next: string, ...transmitted: string[]];

/** Gives one event to a machine in one state. An event's name may end in details: ` A=1`, ` unacceptable`. */
function run(machine: Machine<any, any, any, any>, state: string, name: string): string[] {
  const [, type, detail] = /^(.*?)(?: (A=[01]|unacceptable|after A=1))?$/.exec(name)!;
  const saved = new Kernel().save();
  saved.actors[machine.kind] = [
    ['x', { state, data: { acknowledged: detail === 'after A=1' }, since: 0, why: commonReasons.configured() }],
  ];
  const transmitted: string[] = [];
  const actor = new Kernel(saved)
    .actors(machine, ({ type: output, acknowledged }) => {
      if (output.startsWith('send '))
        transmitted.push(output.slice(5) + (acknowledged === undefined ? '' : ` A=${+acknowledged}`));
    })
    .get('x')!;
  const refusal = detail === 'unacceptable' ? 'ICCP Connection Count Exceeded' : undefined;
  actor.send({ type, message: { id: 1, tlvs: [] }, acknowledged: detail === 'A=1', refusal });
  return [actor.state, ...transmitted];
}

function expectTable(machine: Machine<any, any, any, any>, cells: Cell[]): void {
  for (const [state, event, ...result] of cells)
    expect(run(machine, state, event), `${state}: ${event}`).toEqual(result);
}

function expectNothingElse(machine: Machine<any, any, any, any>, cells: Cell[]): void {
  for (const state of Object.keys(machine.table.states)) {
    for (const event of machine.logic.events as string[]) {
      if (cells.some((cell) => cell[0] === state && cell[1].startsWith(event))) continue;
      expect(run(machine, state, event), `${state}: ${event}`).toEqual([state]);
    }
  }
}

const PEER_TABLE: Cell[] = [
  ['NONEXISTENT', 'LDP session established', 'INITIALIZED'],
  ['INITIALIZED', 'capability transmitted', 'CAPSENT'],
  ['INITIALIZED', 'capability received', 'CAPREC'],
  ['INITIALIZED', 'LDP session torn down', 'NONEXISTENT'],
  ['CAPSENT', 'capability received', 'CAPREC'],
  ['CAPSENT', 'LDP session torn down', 'NONEXISTENT'],
  ['CAPREC', 'connect', 'CONNECTING', 'RG Connect'],
  ['CAPREC', 'RG Connect received', 'OPERATIONAL', 'RG Connect'],
  ['CAPREC', 'RG Connect received unacceptable', 'CAPREC', 'NAK'],
  ['CAPREC', 'RG Disconnect received', 'CAPREC', 'NAK'],
  ['CAPREC', 'other message received', 'CAPREC', 'NAK'],
  ['CAPREC', 'LDP session torn down', 'NONEXISTENT'],
  ['CONNECTING', 'RG Connect received', 'OPERATIONAL'],
  ['CONNECTING', 'RG Connect received unacceptable', 'CAPREC', 'NAK'],
  ['CONNECTING', 'RG Disconnect received', 'CAPREC', 'NAK'],
  ['CONNECTING', 'other message received', 'CAPREC', 'NAK'],
  ['CONNECTING', 'LDP session torn down', 'NONEXISTENT'],
  ['OPERATIONAL', 'RG Disconnect received', 'CAPREC'],
  ['OPERATIONAL', 'disconnect', 'CAPREC', 'RG Disconnect'],
  ['OPERATIONAL', 'LDP session torn down', 'NONEXISTENT'],
];

const PEER_DEPARTURES: Cell[] = [
  ['CAPREC', 'NAK received', 'CAPREC'],
  ['CONNECTING', 'NAK received', 'CAPREC'],
  ['OPERATIONAL', 'NAK received', 'CAPREC'],
  ['CONNECTING', 'disconnect', 'CAPREC', 'RG Disconnect'],
  ['CAPSENT', 'RG Connect received', 'CAPSENT', 'NAK'],
  ['CAPSENT', 'other message received', 'CAPSENT', 'NAK'],
  ['CAPREC', 'capability withdrawn', 'CAPSENT'],
  ['CONNECTING', 'capability withdrawn', 'CAPSENT'],
  ['OPERATIONAL', 'capability withdrawn', 'CAPSENT'],
];

const APP_TABLE: Cell[] = [
  ['NONEXISTENT', 'ICCP connection established', 'RESET'],
  ['RESET', 'ICCP connection torn down', 'NONEXISTENT'],
  ['RESET', 'connect', 'CONNSENT', 'Connect A=0'],
  ['RESET', 'Connect received A=0', 'CONNREC'],
  ['RESET', 'Connect received A=1', 'CONNREC'],
  ['RESET', 'Disconnect received', 'RESET', 'NAK'],
  ['RESET', 'other TLV received', 'RESET', 'NAK'],
  ['CONNSENT', 'NAK received', 'RESET'],
  ['CONNSENT', 'Connect received A=1', 'OPERATIONAL', 'Connect A=1'],
  ['CONNSENT', 'Disconnect received', 'RESET', 'NAK'],
  ['CONNSENT', 'other TLV received', 'RESET', 'NAK'],
  ['CONNSENT', 'ICCP connection torn down', 'NONEXISTENT'],
  ['CONNREC', 'refuse', 'RESET', 'NAK'],
  ['CONNREC', 'accept', 'CONNECTING', 'Connect A=1'],
  ['CONNREC', 'Connect received A=0', 'CONNREC'],
  ['CONNREC', 'Disconnect received', 'RESET', 'NAK'],
  ['CONNREC', 'other TLV received', 'RESET', 'NAK'],
  ['CONNREC', 'ICCP connection torn down', 'NONEXISTENT'],
  ['CONNECTING', 'Connect received A=1', 'OPERATIONAL'],
  ['CONNECTING', 'Disconnect received', 'RESET', 'NAK'],
  ['CONNECTING', 'other TLV received', 'RESET', 'NAK'],
  ['CONNECTING', 'ICCP connection torn down', 'NONEXISTENT'],
  ['OPERATIONAL', 'Disconnect received', 'RESET'],
  ['OPERATIONAL', 'disconnect', 'RESET', 'Disconnect'],
  ['OPERATIONAL', 'ICCP connection torn down', 'NONEXISTENT'],
];

const APP_DEPARTURES: Cell[] = [
  ['CONNSENT', 'Connect received A=0', 'CONNECTING', 'Connect A=1'],
  ['CONNREC', 'accept after A=1', 'OPERATIONAL', 'Connect A=1'],
  ['CONNECTING', 'Connect received A=0', 'CONNECTING', 'Connect A=1'],
  ['OPERATIONAL', 'Connect received A=0', 'CONNREC'],
  ['OPERATIONAL', 'Connect received A=1', 'OPERATIONAL'],
  ['RESET', 'NAK received', 'RESET'],
  ['CONNECTING', 'NAK received', 'RESET'],
  ['OPERATIONAL', 'NAK received', 'RESET'],
  ['CONNSENT', 'disconnect', 'RESET', 'Disconnect'],
  ['CONNECTING', 'disconnect', 'RESET', 'Disconnect'],
  ...['RESET', 'CONNSENT', 'CONNECTING', 'OPERATIONAL'].map((state): Cell => [state, 'refuse', 'RESET', 'NAK']),
];

test('every cell of the ICCP connection table holds', () => expectTable(peerConnection, PEER_TABLE));
test('the ICCP connection never answers a NAK, and follows a withdrawn capability', () =>
  expectTable(peerConnection, PEER_DEPARTURES));
test('the ICCP connection ignores every other event', () =>
  expectNothingElse(peerConnection, [...PEER_TABLE, ...PEER_DEPARTURES]));
test('every cell of the application connection table holds', () => expectTable(appConnection, APP_TABLE));
test('the application connection follows section 9 where the table would stall', () =>
  expectTable(appConnection, APP_DEPARTURES));
test('the application connection ignores every other event', () =>
  expectNothingElse(appConnection, [...APP_TABLE, ...APP_DEPARTURES]));

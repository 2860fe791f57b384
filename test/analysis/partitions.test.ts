import { readFileSync } from 'node:fs';
import type { LogRecord } from '@belay/actors';
import { isStartingPoint } from '@belay/event-log';
import { Account } from '@belay/forensics';
import { FLEET_SERVICES } from '@belay/oversight';
import { affectedBy, Feed, incidentsOf, PartitionAccount } from '@belay/timeline';
import type { FactBatch, FeedMark, Finding, Incident } from '@belay/timeline';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { started, toTheMillisecond } from './account.fixture';

const copy = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value));
const told = (incidents: Incident[]) =>
  incidents.map(({ id, startMs, root, outages, failures }) => ({
    ...{ id, startMs: Math.round(startMs), root: root.text, failures: failures.length },
    affected: outages
      .map(affectedBy)
      .map(({ name, outcome, recoveredMs }) => ({
        name,
        outcome,
        recoveredMs: recoveredMs && Number(recoveredMs.toFixed(1)),
      }))
      .sort((a, b) => `${a.name} ${a.outcome}`.localeCompare(`${b.name} ${b.outcome}`)),
  }));

/** The three services, each with every partition. */
class Services {
  readonly accounts = new Map<string, PartitionAccount>();
  readonly settled: Finding[] = [];
  lacking = 0;

  take(partition: number, batch: FactBatch): void {
    for (const [name, share] of Object.entries(FLEET_SERVICES)) {
      const account = this.accounts.get(`${name} ${partition}`) ?? new PartitionAccount(share);
      this.accounts.set(`${name} ${partition}`, account);
      if (account.take(copy(batch)) === 'lacking') this.lacking++;
    }
  }

  /** Each account is settled, and then made anew from its checkpoint. */
  restart(now = 0): void {
    for (const [key, account] of this.accounts) {
      this.settled.push(...copy(account.settle(now)));
      this.accounts.set(key, new PartitionAccount(FLEET_SERVICES[key.split(' ')[0] as 'mlacp'], copy(account.save())));
    }
  }

  get incidents(): Incident[] {
    this.restart();
    const open = [...this.accounts.values()].flatMap((account) => {
      account.refresh();
      return [...account.failures, ...account.circuits.flat()];
    });
    return incidentsOf([...this.settled, ...open]);
  }
}

function feedWhole(services: Services, name: string, records: LogRecord[]): void {
  const feed = new Feed(name, 'log');
  for (const record of records) feed.add(record);
  for (const [partition, batch] of feed.take()) services.take(partition, batch);
}

describe.each([
  ['vpws', 'pe1/ac0', 'pe1', 'pe2'],
  ['circuits', 'pe1/ac0', 'pe1', 'pe2'],
  ['optical-incident', 'oxc1/fibre1', 'pe1', 'pe2'],
  ['lightpaths', 'oxc1/east1', 'oxc1', 'oxc2'],
])('the lab %s, fed in partitions,', (lab, cable, first, second) => {
  const net = started(parse(readFileSync(`deploy/labs/${lab}.yaml`, 'utf8')));
  for (let round = 0; round < 2; round++) {
    net.act('cut', cable)(100_000);
    net.act('kill', second, {}, 30_000)(100_000);
    net.act('freeze', first, {}, lab === 'lightpaths' ? 8000 : 2000)(100_000);
  }
  const names = [...net.world.nodes.keys()];
  const logs = new Map(names.map((name) => [name, net.recordsOf(name)]));
  const records = [...logs.values()].flat().sort((a, b) => a.time - b.time);
  const expected = told(new Account(net.archive()).incidents);

  /** Every so many records a gateway forgets all but its last mark but one, and so repeats some batches. */
  function feed(services: Services, { restartsEvery = Infinity, loses = (_: FactBatch): boolean => false } = {}): void {
    const feeds = new Map(names.map((name) => [name, new Feed(name, 'log')]));
    const marks = new Map<string, FeedMark[]>(names.map((name) => [name, []]));
    const send = (from: Feed): void =>
      from.take().forEach(([partition, batch]) => loses(batch) || services.take(partition, batch));
    records.forEach((record, index) => {
      const { node } = record;
      feeds.get(node)!.add(record);
      if (index % 7 === 0) {
        feeds.forEach(send);
        marks.get(node)!.push(copy(feeds.get(node)!.mark));
      }
      if ((index + 1) % restartsEvery !== 0) return;
      services.restart();
      const [mark, log] = [marks.get(node)!.at(-2), logs.get(node)!];
      const start = log.findLastIndex((each) => isStartingPoint(each) && each.seq <= (mark?.seq ?? 1) - 100);
      feeds.set(node, new Feed(node, 'log', mark));
      for (const again of log.slice(Math.max(0, start), log.indexOf(record) + 1)) feeds.get(node)!.add(again);
    });
    feeds.forEach(send);
  }

  test('gives the incidents that its logs give', () => {
    const services = new Services();
    feed(services);
    expect(expected.length).toBeGreaterThanOrEqual(6);
    expect(told(services.incidents)).toEqual(expected);
  });

  test('gives the same when gateways and services start again all the time', () => {
    const services = new Services();
    feed(services, { restartsEvery: 83 });
    expect(told(services.incidents)).toEqual(toTheMillisecond(expected));
    expect(services.lacking).toBe(0);
  });

  test.each([0, 1, 2])('gives the same when whole logs come one by one, from that of node %i on', (turn) => {
    for (const order of [names, names.toReversed()]) {
      const services = new Services();
      for (const name of [...order.slice(turn), ...order.slice(0, turn)]) {
        feedWhole(services, name, logs.get(name)!);
        services.restart();
      }
      expect(told(services.incidents)).toEqual(expected);
    }
  });

  test('notices a batch that is lost, and takes nothing twice when the log is fed again', () => {
    const services = new Services();
    let count = 0;
    feed(services, { loses: ({ node }) => node === first && ++count === 9 });
    expect(services.lacking).toBeGreaterThan(0);
    feed(services);
    expect(told(services.incidents)).toEqual(expected);
  });
});

test("what concerns a PE that never feeds, such as another vendor's, is settled after a day", () => {
  const net = started(parse(readFileSync('deploy/labs/vpws.yaml', 'utf8')));
  net.act('cut', 'pe1/ac0')(600_000);
  const services = new Services();
  for (const name of ['pe1', 'pe2']) feedWhole(services, name, net.recordsOf(name));
  for (const hours of [0, 23]) services.restart(hours * 3_600_000);
  expect(services.settled).toEqual([]);
  services.restart(25 * 3_600_000);
  expect(incidentsOf(services.settled)).toMatchObject([{ root: { type: 'link', node: 'pe1' } }]);
});

test('a survivor that has nothing more to tell is not doubted while the far PE goes on', () => {
  const net = started(parse(readFileSync('deploy/labs/vpws.yaml', 'utf8')));
  net.act('power-off', 'pe1', {}, 0);
  const services = new Services();
  const feeds = [...net.world.nodes.keys()].map((name) => ({ name, feed: new Feed(name, 'log'), fed: 0 }));
  const seen = new Set<string>();
  for (let second = 0; second < 200; second += 5) {
    net.wait(5000);
    for (const each of feeds) {
      for (const record of net.recordsOf(each.name).slice(each.fed)) {
        each.fed++;
        each.feed.add(record);
        for (const [partition, batch] of each.feed.take()) services.take(partition, batch);
      }
    }
    for (const account of services.accounts.values()) {
      account.refresh();
      for (const findings of account.circuits) seen.add(findings.findLast((each) => each.type === 'span')!.state);
    }
  }
  expect([...seen]).toEqual(['unprotected']);
});

test('a failure is written once for all that it moves, and a node that dies and returns is listed so', () => {
  const net = started(parse(readFileSync('deploy/labs/circuits.yaml', 'utf8')));
  const services = new Services();
  const feeds = [...net.world.nodes.keys()].map((name) => ({ name, feed: new Feed(name, 'log'), fed: 0 }));
  const feed = (): FactBatch[] =>
    feeds.flatMap((each) => {
      const records = net.recordsOf(each.name);
      records.slice(each.fed).forEach((record) => each.feed.add(record));
      each.fed = records.length;
      return each.feed.take().map(([partition, batch]) => (services.take(partition, batch), batch));
    });
  const ended = (): string[] => {
    const nodes = [...services.accounts.values()].flatMap((account) => account.nodes);
    return [...new Set(nodes.flatMap(({ node, end }) => (end ? `${node} ${end.type}` : [])))];
  };
  feed();
  expect(ended()).toEqual([]);

  const powerOn = net.act('power-off', 'pe1', {}, 5000);
  const { facts, origins } = feed().find(({ node }) => node === 'pe2')!;
  expect(origins.length).toBeLessThan(facts.filter(({ origin }) => origin !== undefined).length / 2);
  expect(ended()).toEqual(['pe1 died']);
  net.wait(120_000);
  feed();
  services.restart();
  expect(ended()).toEqual(['pe1 died']);

  powerOn(10_000);
  feed();
  expect(ended()).toEqual([]);
});

import { expect } from 'vitest';
import type { LogRecord } from '@belay/actors';
import { readLog } from '@belay/event-log';
import { Archive, StreamCopy } from '@belay/forensics';
import { groupFile, networkOf } from '../../libs/testbed/sim/src/network.fixture';

export const EPOCH = Date.UTC(2030, 0, 1);

export const about = (ms: number, byMs = 50) => expect.toSatisfy((value: number) => Math.abs(value - ms) <= byMs);

/** pe1 and pe2 with be1, in a file that sets nothing that it need not. */
export function plainPair(bundle: object = {}) {
  const file = groupFile({ bundle: () => bundle });
  for (const node of Object.values<any>(file.nodes)) delete node['redundancy-groups'][0]['core-interfaces'];
  return file;
}

/** A network that has come up. Its segments are small, so that every chain crosses some. */
export function started(file: object = plainPair(), epochMs = EPOCH) {
  const network = networkOf(file, { snapshotEveryCharacters: 4000, epochMs });
  const { world } = network;
  world.startAll(0);
  network.wait(7000);
  network.outages();
  function archive(names = [...world.nodes.keys()]): Archive {
    const opened = new Archive();
    for (const name of names) {
      world.node(name).flushLog();
      opened.add(name, world.node(name).disk);
    }
    return opened;
  }
  const recordsOf = (name: string): LogRecord[] => [...readLog(archive([name]).logs[0]!.disk)];
  /** The logs, with each record changed or left out. */
  function altered(alter: (record: LogRecord) => LogRecord | false): Archive {
    const copy = new StreamCopy(new Archive());
    for (const record of [...world.nodes.keys()].flatMap(recordsOf).map(alter)) if (record) copy.add(record);
    return copy.publish();
  }
  return { ...network, archive, recordsOf, altered, now: () => epochMs + world.time.now };
}

/** Two clocks are compared by the messages at hand, so an account from other messages may differ by part of a millisecond. */
export const toTheMillisecond = (value: unknown): unknown =>
  JSON.parse(JSON.stringify(value), (key, each) =>
    key.endsWith('Ms') && typeof each === 'number' ? expect.closeTo(each, 0) : each,
  );

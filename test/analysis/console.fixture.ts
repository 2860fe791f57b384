import type { LogRecord } from '@belay/actors';
import { incidentList, LogSource, Moments } from '@belay/console';
import { readLog } from '@belay/event-log';
import { Archive, StreamCopy } from '@belay/forensics';
import type { World } from '@belay/sim';
import { expect, onTestFinished } from 'vitest';

/** A simulation's logs, with each record changed or left out. */
export function logsOf(world: World, alter = (record: LogRecord): LogRecord | undefined => record): Archive {
  const copy = new StreamCopy(new Archive());
  for (const node of world.nodes.values()) {
    node.flushLog();
    for (const record of Array.from(readLog(node.disk), alter)) if (record) copy.add(record);
  }
  return copy.publish();
}

export const skewed =
  (node: string, skewMs: number) =>
  (record: LogRecord): LogRecord =>
    record.node === node ? { ...record, time: record.time + skewMs } : record;

export async function consoleOf({ world }: { world: World }, alter?: Parameters<typeof logsOf>[1]) {
  const source = new LogSource({ archive: logsOf(world, alter) });
  source.start();
  onTestFinished(() => source.close());
  await expect.poll(() => source.freshness, { timeout: 30_000 }).toMatchObject({ mode: 'replay' });
  const moments = new Moments(source);
  const vertices = async (question = {}) =>
    (await moments.picture(question)).vertices.map(({ label, detail }) => `${label}: ${detail}`);
  return { source, moments, vertices, incidents: incidentList(source).rows };
}

/** A pair with a bundle for each of two customers, and a remote PE for the services of one. */
export function carrierFile(): Record<string, any> {
  const addresses = { pe1: { address: '10.0.0.1' }, pe2: { address: '10.0.0.2' }, pe3: { address: '10.0.0.3' } };
  const member = (own: 'pe1' | 'pe2', other: string) => ({
    'router-id': addresses[own].address,
    peers: addresses,
    'redundancy-groups': [
      { id: 100, members: [other], mlacp: { 'node-id': own === 'pe1' ? 1 : 2, 'system-id': '02:00:00:00:01:00' } },
    ],
  });
  return {
    version: 1,
    nodes: { pe1: member('pe1', 'pe2'), pe2: member('pe2', 'pe1'), pe3: { 'router-id': '10.0.0.3', peers: addresses } },
    circuits: {
      'CID-0042': {
        customer: 'Nordbank',
        description: 'Head office to the data centre',
        ends: [{ ports: ['pe1/ac0', 'pe2/ac0'], vlan: 100 }, { ports: ['pe3/eth5'] }],
      },
      'CID-0007': { customer: 'Globex', ends: [{ ports: ['pe1/ac9', 'pe2/ac9'] }] },
    },
  };
}

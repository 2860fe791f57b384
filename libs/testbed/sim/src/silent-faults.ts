import type { AlarmEffect, AlarmRow } from '@belay/actors';
import { DEFAULT_PROBE, type ServiceConfig } from '@belay/config';
import { fullFrameOctetsOf, type PseudowireRow } from '@belay/pseudowire';
import type { SimulatedNode } from './node';
import { Violation } from './safety';
import type { World } from './world';

type Code = 'path-failed' | 'mtu-too-small';

interface Deadline {
  fromMs: number;
  withinMs: number;
}

const ROUND_MS = 250;
/** With the default probe. A slower one has its longer Detection Time added. */
const ALARMED_WITHIN_MS = 5000;
/** A fault accounts for an alarm that is raised up to this long after its end. */
const AFTERMATH_MS = 5000;

const largestBetween = ({ physical }: World, a: string, b: string): number =>
  Math.min(physical.largestFrame(a, b), physical.largestFrame(b, a));

const serviceOn = ({ config }: SimulatedNode, name: string): ServiceConfig | undefined =>
  config.services.find((service) => service.name === name);

function detectionMs({ probe }: Pick<ServiceConfig, 'probe'> = {}): number {
  const { intervalMs, multiplier } = typeof probe === 'object' ? probe : DEFAULT_PROBE;
  return intervalMs * multiplier;
}

/** Whether the core silently loses frames between two nodes that do not both probe every service. */
export const hasUnprobedFault = (world: World, a: SimulatedNode, b: SimulatedNode): boolean =>
  largestBetween(world, a.name, b.name) < Infinity &&
  [a, b].some(({ isForeign, config }) => isForeign || config.services.some(({ probe }) => probe === false));

/** Once faults have ended: a pseudowire that is up between two Belays that probe it, and whose probe is not Up. */
export function unprovenPseudowire(world: World): string | undefined {
  const probes = (name: string, service: string): boolean => {
    const node = world.nodes.get(name);
    return node !== undefined && !node.isForeign && serviceOn(node, service)?.probe !== false;
  };
  const row = world
    .view<PseudowireRow>('pw')
    .find(
      ({ node, peer, service, role, probe }) =>
        (role === 'active' || role === 'standby') &&
        probe !== 'Up' &&
        probes(node, service) &&
        probes(peer ?? '', service),
    );
  return row && `${row.node}'s probe of ${row.service} to ${row.peer} is ${row.probe}: ${row.probeReason}`;
}

/** From the core's faults and the two drivers alone: the alarms that a node owes, each with the time that it may take. */
function alarmsOwed(world: World, node: SimulatedNode): Map<string, Deadline> {
  const owed = new Map<string, Deadline>();
  for (const { peer, remoteLabel, service, boundAt } of node.probed?.values() ?? []) {
    const far = world.nodes.get(peer);
    const [own, largest] = [serviceOn(node, service), largestBetween(world, node.name, peer)];
    if (!own || largest >= fullFrameOctetsOf(own) || !node.isWorking || !far?.isWorking) continue;
    if (!far.probed?.has(remoteLabel) || world.paths.isCut(node.name, peer) || world.paths.isImpaired(node.name, peer))
      continue;
    const code: Code = largest === 0 ? 'path-failed' : 'mtu-too-small';
    const slowerMs = Math.max(detectionMs(), detectionMs(own), detectionMs(serviceOn(far, service))) - detectionMs();
    // A pseudowire that is signalled afresh is probed afresh.
    const fromMs = Math.max(boundAt, far.probed.get(remoteLabel)?.boundAt ?? 0);
    owed.set(`${code}:${peer}`, { fromMs, withinMs: ALARMED_WITHIN_MS + slowerMs });
  }
  return owed;
}

/** The alarms that something between a node and a peer could account for now. The node's own stall accounts for none. */
function alarmsExcused(world: World, node: SimulatedNode, far: SimulatedNode): Code[] {
  const { paths, physical } = world;
  const largest = largestBetween(world, node.name, far.name);
  const core = far.config.peers.find(({ name }) => name === node.name)?.transport?.interface;
  const isFarSilent =
    far.isFrozen || !far.isPowered || (core !== undefined && !physical.wiring.hasCarrier(`${far.name}/${core}`));
  // While TCP is held up, one end may have labels that the other has not.
  const isUnsound =
    [node, far].some(({ driver }) => driver?.hasDrifted) ||
    paths.isCut(node.name, far.name) ||
    paths.isUnreliable(node.name, far.name) ||
    paths.isCatchingUp(node.name, far.name);
  return [
    ...(largest === 0 || isFarSilent || isUnsound ? (['path-failed'] as const) : []),
    ...(largest > 0 && largest < Infinity ? (['mtu-too-small'] as const) : []),
  ];
}

/** Makes advancing the world's time throw once a silent fault of the core lacks its alarm, or such an alarm its fault. */
export function watchSilentFaults(world: World): void {
  const { time, nodes } = world;
  const excusedAt = new Map<string, number>();
  const standing = new Set<string>();
  let missedSince = new Map<string, number>();
  let falseAlarm: string | undefined;
  const isRecent = (key: string): boolean => time.now - (excusedAt.get(key) ?? -Infinity) <= AFTERMATH_MS;
  /** For each frozen node, the alarms that were accounted for as it froze. It can raise them only as it thaws. */
  const heldOver = new Map<SimulatedNode, string[]>();
  const holdOver = (node: SimulatedNode): void => {
    if (!node.isFrozen) return void heldOver.delete(node);
    const keys =
      heldOver.get(node) ?? [...excusedAt.keys()].filter((key) => key.startsWith(`${node.name} `) && isRecent(key));
    heldOver.set(node, keys);
    for (const key of keys) excusedAt.set(key, time.now);
  };
  const noteExcuses = (): void => {
    for (const node of nodes.values()) {
      holdOver(node);
      for (const peer of new Set(
        node.config.services.flatMap(({ pseudowires }) => pseudowires.map(({ peer }) => peer)),
      )) {
        const far = nodes.get(peer);
        for (const code of far ? alarmsExcused(world, node, far) : [])
          excusedAt.set(`${node.name} ${code}:${peer}`, time.now);
      }
    }
  };
  world.stepListeners.push(noteExcuses);
  world.recordListeners.push((record) => {
    for (const { type, alarm } of (record.kind === 'step' ? record.effects : []) as AlarmEffect[]) {
      if (!type.startsWith('alarm.') || (alarm.code !== 'path-failed' && alarm.code !== 'mtu-too-small')) continue;
      const key = `${record.node} ${alarm.id}`;
      const isExcused = standing.has(key) || isRecent(key);
      if (type === 'alarm.raised' && !isExcused) falseAlarm ??= key;
      standing[type === 'alarm.raised' ? 'add' : 'delete'](key);
    }
  });
  time.every(ROUND_MS, () => {
    if (falseAlarm) throw new Violation('no false path alarm', `nothing accounts for the alarm ${falseAlarm}`);
    noteExcuses();
    const before = missedSince;
    missedSince = new Map();
    for (const node of nodes.values()) {
      for (const [id, { fromMs, withinMs }] of alarmsOwed(world, node)) {
        if ((node.sequencer?.view('alarms') as unknown as AlarmRow[]).some((alarm) => alarm.id === id)) continue;
        const key = `${node.name} ${id}`;
        const since = before.get(key) ?? time.now;
        missedSince.set(key, since);
        if (time.now - Math.max(since, fromMs) > withinMs)
          throw new Violation('silent fault alarmed', `${node.name} lacks the alarm ${id}`);
      }
    }
  });
}

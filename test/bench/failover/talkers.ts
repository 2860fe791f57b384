import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { LacpState, SLOW_PROTOCOLS } from '@belay/lacp/codec';
import { blockPort, FineTimer, Netlink, PacketSocket, runInRealTime } from '@belay/linux';

/** A circuit that carries traffic: the CE's links to pe1 and pe2, and its VLAN tags there and on the link `far`. */
export interface Sampled {
  links: [string, string];
  hasLacp: boolean;
  nearTags: number[];
  farTags: number[];
}

/** To power a PE off, its processes are stopped, its ports on the core's bridges blocked, and its links no longer used. */
export interface Trial {
  active: number;
  /** Without it, the trial lasts until `END` is sent. */
  forMs?: number;
  powerOff?: { pids: number[]; ports: string[] };
}

const [ETHER_TYPE, VLAN_TYPE] = [0x9000, 0x8100];
const ACTOR_STATE_AT = 32;
const INTERVAL_MS = 2;
export const WARM_MS = 300;
export const END = 'end';
/** Below the gateways' pacers. */
const PRIORITY = 5;

const indexOf = (name: string): number => Number(readFileSync(`/sys/class/net/${name}/ifindex`, 'utf8'));
const hex = (value: number, octets: number): string => value.toString(16).padStart(2 * octets, '0');

/** Stream 2N goes from the customer of circuit N to its far end, and the next one back. */
function frameOf(stream: number, tags: readonly number[]): Buffer {
  const macs = [stream ^ 1, stream].map((station) => `02aa${hex(station, 4)}`).join('');
  const head = `${macs}${tags.map((tag) => `8100${hex(tag, 2)}`).join('')}${hex(ETHER_TYPE, 2)}`;
  return Buffer.from(head.padEnd(136, '0'), 'hex');
}

/**
 * The customers of a few circuits, at both ends. Each uses the link that has last come into sync, and leaves the rest of
 * LACP to `customers`. It answers a `Trial` with the longest that any stream went without a frame, and when. It refuses
 * one whose active member does not forward.
 */
export function talkers({ sample }: { sample: Sampled[] }): void {
  const far = indexOf('far');
  const circuits = sample.map(({ links, hasLacp, nearTags, farTags }, at) => {
    const frames = [frameOf(2 * at, nearTags), frameOf(2 * at + 1, farTags)] as const;
    return { links: links.map(indexOf), hasLacp, frames, usable: [false, false] };
  });
  const byLink = new Map(circuits.flatMap((circuit) => circuit.links.map((link) => [link, circuit])));
  const [heardAt, longest] = [new Float64Array(2 * sample.length), { ms: 0, until: 0 }];
  const note = (stream: number, at: number): void => {
    if (at - heardAt[stream]! > longest.ms) [longest.ms, longest.until] = [at - heardAt[stream]!, at];
  };
  let dead = -1;
  const lacp = new PacketSocket(SLOW_PROTOCOLS.etherType, (frame, link) => {
    const circuit = byLink.get(link);
    const side = circuit?.links.indexOf(link) ?? dead;
    if (side !== dead) circuit!.usable[side] = (frame[ACTOR_STATE_AT]! & LacpState.synchronization) !== 0;
  });
  const hear = (frame: Uint8Array, link: number, waitedMs: number): void => {
    const stream = frame[11]!;
    const { links, usable } = circuits[stream >> 1]!;
    if (stream % 2 === 0 ? link !== far : !usable[links.indexOf(link)]) return;
    const at = performance.now() - waitedMs;
    note(stream, at);
    heardAt[stream] = at;
  };
  // The kernel takes only the outer tag off.
  const [data, tagged] = [new PacketSocket(ETHER_TYPE, hear), new PacketSocket(VLAN_TYPE, hear)];
  const timer = new FineTimer(() => {
    timer.setIn(INTERVAL_MS - (performance.now() % INTERVAL_MS));
    lacp.drain();
    for (const { links, usable, frames } of circuits) {
      for (const side of [0, 1]) if (usable[side]) data.send(frames[0], links[side]!);
      data.send(frames[1], far);
    }
    data.drain();
    tagged.drain();
  });
  const netlink = new Netlink();
  runInRealTime(PRIORITY);
  process.on('message', async (order: Trial | typeof END) => {
    if (order === END) return;
    const { active, forMs, powerOff } = order;
    dead = -1;
    for (const circuit of circuits) circuit.usable = [0, 1].map((side) => side === active || !circuit.hasLacp);
    timer.setIn(0);
    await delay(WARM_MS + INTERVAL_MS * Math.random());
    if (heardAt.some((at) => at < performance.now() - WARM_MS)) {
      timer.setIn(Infinity);
      return process.send!({ isSilent: true });
    }
    longest.ms = 0;
    if (powerOff) {
      const blocks = powerOff.ports.map((name) => blockPort(indexOf(name)));
      dead = active;
      for (const { usable } of circuits) usable[dead] = false;
      for (const pid of powerOff.pids) process.kill(pid, 'SIGSTOP');
      netlink.request(blocks);
    }
    await (forMs ? delay(forMs) : once(process, 'message'));
    timer.setIn(Infinity);
    for (const stream of heardAt.keys()) note(stream, performance.now());
    const to = Date.now() - performance.now() + longest.until;
    process.send!({ ms: Math.max(0, longest.ms - INTERVAL_MS), from: to - longest.ms, to });
  });
}

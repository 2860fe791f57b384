import { type Command, Replayer, type LogRecord } from '@belay/actors';
import { type CircuitRow, mergeCircuitRows } from '@belay/circuits';
import { type HardwareReport, lmpPayloadOf } from '@belay/lmp';
import { decodeMessage, encodeMessage } from '@belay/lmp/codec';
import { networkOf } from './network.fixture';

type Keys = Record<string, any>;

export interface ChainShape {
  size?: number;
  fibres?: number;
  /** Whether each fibre is cross-connected through the inner nodes. */
  isLit?: boolean;
  channel?: (own: number) => Keys;
  teLink?: (own: number) => Keys;
  dataLink?: (own: number, fibre: number) => Keys;
}

/** n1 to nN. TE link 1 leads west, with data links 10001 and up on w1 and up; TE link 2 east, with 20001 on e1. */
export function chainFile({ size = 2, fibres = 2, isLit = true, channel, teLink, dataLink }: ChainShape = {}): Keys {
  const count = (length: number) => Array.from({ length }, (_, index) => index + 1);
  const neighbor = (own: number, other: number) => {
    const id = other < own ? 1 : 2;
    const dataLinks = count(fibres).map((fibre) => ({
      ...{ id: id * 10_000 + fibre, 'remote-id': (3 - id) * 10_000 + fibre, interface: `${' we'[id]}${fibre}` },
      ...dataLink?.(own, fibre),
    }));
    return {
      'node-id': `10.0.1.${other}`,
      'control-channels': [{ id: 100 + id, address: `10.0.1.${other}`, ...channel?.(own) }],
      'te-links': [{ id, 'remote-id': 3 - id, 'data-links': dataLinks, ...teLink?.(own) }],
    };
  };
  const node = (own: number) => {
    const others = [own - 1, own + 1].filter((other) => other >= 1 && other <= size);
    const paths = count(isLit && others.length === 2 ? fibres : 0);
    const neighbors = Object.fromEntries(others.map((other) => [`n${other}`, neighbor(own, other)]));
    const crossConnects = paths.map((fibre) => ({
      from: `1/${10_000 + fibre}`,
      to: `2/${20_000 + fibre}`,
      'both-ways': true,
    }));
    return { 'router-id': `10.0.1.${own}`, lmp: { neighbors, 'cross-connects': crossConnects } };
  };
  return { nodes: Object.fromEntries(count(size).map((own) => [`n${own}`, node(own)])) };
}

/** A running network, with every message but the Hellos noted. */
export function optical(file: Keys = chainFile(), { seed = 1, waitMs = 8000, foreignChoices = {} } = {}) {
  const network = networkOf(file, { seed, foreignChoices, snapshotEveryCharacters: 500_000 });
  const { world, rows } = network;
  const messages: any[] = [];
  const records: LogRecord[] = [];
  const wire: { loses?: (message: any) => boolean } = {};
  world.recordListeners.push((record) => records.push(JSON.parse(JSON.stringify(record))));
  world.tap = (from, { via, bytes }) => {
    if (via === 'lmp' && bytes[3] === 4 && bytes[2] === 0) return false;
    const message = { from, at: world.time.now, ...decodeMessage(via === 'link' ? lmpPayloadOf(bytes)! : bytes) };
    messages.push(message);
    return wire.loses?.(message);
  };
  world.startAll(0);
  network.wait(waitMs);
  const teLink = (node: string, id?: number) =>
    rows('lmp', node)
      .flatMap((row) => row.teLinks)
      .find((each) => each.id === (id ?? each.id));
  return {
    ...{ ...network, messages, wire, teLink },
    command: (node: string, command: Command) => world.node(node).command(command)[0]!,
    /** What optical hardware says. */
    report: (node: string, report: HardwareReport) =>
      world.node(node).input({ type: 'pacer.reports', reports: [report] }),
    dataLink: (node: string, id: number) =>
      teLink(node, Math.floor(id / 10_000)).dataLinks.find((each: any) => each.id === id),
    circuits: () => mergeCircuitRows(world.view<CircuitRow>('circuits')),
    /** The cross-connects that a node last ordered. */
    paths: (node: string): string[] =>
      (
        records
          .flatMap((each: any) => (each.node === node && each.effects) || [])
          .findLast(({ type }) => type === 'lmp.cross-connects')?.paths ?? []
      ).map(({ from, to }: any) => `${from}>${to}`),
    channels: (node: string) => rows('lmp', node).flatMap((row) => row.controlChannels),
    states: (node: string, id?: number) => teLink(node, id).dataLinks.map(({ state }: any) => state),
    faults: () =>
      world
        .view('faults')
        .map((row: any) => `${row.node}: ${row.upstream}>${row.downstream} ${row.dataLinks}`)
        .sort(),
    /** Every span that was ever accused, however briefly. */
    accused: () =>
      [
        ...new Set(network.transitions.filter(({ to }) => to === 'guilty').map(({ node, id }) => `${node} ${id}`)),
      ].sort(),
    /** Gives n1 a message as if from n2, and returns what n1 sends at once. Nothing reaches n2 meanwhile. */
    inject(message: Keys): any[] {
      const [before, { loses }] = [messages.length, wire];
      wire.loses = () => true;
      world.node('n1').receive({ via: 'lmp', address: '10.0.1.2', bytes: encodeMessage(message as any) });
      network.wait(1);
      wire.loses = loses;
      return messages.slice(before).filter(({ from }) => from === 'n1');
    },
    divergences: () =>
      [...world.nodes.keys()].filter((name) => {
        const replayer = new Replayer(world.units, 'test');
        return records.some((record) => record.node === name && replayer.add(record));
      }),
  };
}

/** A chain of three with nothing lit by hand, and a lightpath W-N along each of these fibres. */
export function lightpathFile(lit: number[], shape: ChainShape = {}): Keys {
  const circuits = lit.map((fibre) => [
    `W-${fibre}`,
    { customer: 'Nordbank', lightpath: ['n1', 'n2'].map((node) => `${node}/2/${20_000 + fibre}`) },
  ]);
  return { ...chainFile({ size: 3, fibres: 3, isLit: false, ...shape }), circuits: Object.fromEntries(circuits) };
}

/** Gives every node a socket for optical hardware. */
export function withHardware(file: Keys): Keys {
  for (const node of Object.values<Keys>(file.nodes)) node.lmp['hardware-socket'] = 'optics.sock';
  return file;
}

export const CHANNEL = 'lmp.neighbors.n2.control-channels.0';
export const TE_LINK = 'lmp.neighbors.n2.te-links.0';

import { type BpfMap, type BpfObject, mapRows } from '@belay/linux';
import { TableCopy } from './table-copy';

// The layouts of program/tables.h, which says what each field means. Offsets are in words of 32 bits.

export const NODE = {
  words: 18,
  renewedAtNs: 0,
  protectedLeaseNs: 2,
  unprotectedLeaseNs: 4,
  unknownLabels: 6,
  unknownVlans: 8,
  addressSeed: 10,
  epoch: 12,
  address: 13,
  copyIndex: 14,
  lapseMs: 15,
  dismissedPorts: 16,
  cutIndex: 17,
};
const GATE = { words: 2, state: 0 };
const PORT = { words: 38, index: 0, circuit: 1, gate: 2, mtu: 3, isBundled: 4, carrierDowns: 5 };
const CIRCUIT = { words: 34, whole: 0, hasSeveral: 1, buckets: 2 };
export const ENDPOINT = {
  words: 32,
  lan: 0,
  next: 1,
  circuit: 2,
  path: 3,
  vlan: 4,
  innerVlan: 5,
  crossingTags: 6,
  planned: 7,
  gate: 4,
  sending: 5,
  receiving: 6,
  requestedVlan: 7,
  packetsIn: 8,
  bytesIn: 10,
  packetsOut: 12,
  bytesOut: 14,
  drops: 16,
};
const LAN = { words: 8, first: 0, generation: 1, addresses: 2, maxAddresses: 3, ageingTicks: 4, unlearnt: 6 };
const PATH = { words: 34, udpPeer: 0, hasSeveral: 1, buckets: 2 };
const HOP = { words: 48, index: 0, mtu: 1, length: 2, ipAt: 3, header: 4 };
const LABEL = { words: 2, endpoint: 0, isPopped: 1 };
export const REPEAT = { words: 18, heardAtNs: 0, label: 2, length: 3, packet: 4 };
const VLAN = { words: 2, entry: 0 };
const ADDRESS = { words: 4, key: 0, keyTop: 1, place: 2, seenTick: 3 };

/** The tables that are read back, each with how many words at the start of a row only the driver writes. */
const OWN_WORDS: Record<string, number | undefined> = {
  gates: GATE.words,
  ports: PORT.carrierDowns + 1,
  circuits: CIRCUIT.words,
  endpoints: ENDPOINT.packetsIn,
  lans: LAN.addresses,
  paths: PATH.words,
  hops: HOP.words,
  labels: LABEL.words,
  vlans: VLAN.words,
};

export const ENDPOINT_BITS = 18;
export const REPEAT_SLOTS = 2 ** 16;
export const BUCKETS = 64;
export const MAX_HOP_HEADER_OCTETS = 162;
export const MAX_VPLS_ENDPOINTS = 1024;
export const TICK_NS = 2 ** 20;
export const GateState = { closed: 0, unprotected: 1, firstEpoch: 2 };
export const Encapsulation = { controlWord: 1, flowLabel: 2, probes: 4 };
/** In the order of `enum drop`. */
export const DROP_CAUSES = [
  'closed',
  'lease-expired',
  'no-path',
  'too-big',
  'malformed',
  'wrong-source',
  'split-horizon',
  'wrong-tags',
] as const;

type Layout<Field extends string> = Record<Field | 'words', number>;

/** An array that the program reads while it is written. Each write is of one word, and is seen after those before it. */
export class Table<Field extends string> {
  readonly copy?: TableCopy;
  private readonly words: Uint32Array;
  private readonly longs: BigInt64Array;

  constructor(
    readonly fd: number,
    readonly capacity: number,
    private readonly layout: Layout<Field>,
    ownWords?: number,
  ) {
    const memory = mapRows(fd, capacity * layout.words * 4);
    this.words = new Uint32Array(memory);
    this.longs = new BigInt64Array(memory);
    if (ownWords) this.copy = new TableCopy(this.words, layout.words, ownWords);
  }

  get(row: number, field: Field): number {
    return this.words[this.at(row, field)] as number;
  }

  /** Returns the value before. */
  set(row: number, field: Field, value: number): number {
    const before = Atomics.exchange(this.words, this.at(row, field), value);
    this.copy?.wrote(row, this.layout[field], 1);
    return before;
  }

  add(row: number, field: Field, amount: number): void {
    Atomics.add(this.words, this.at(row, field), amount);
  }

  /** `offset` picks one of an array of such fields. */
  getLong(row: number, field: Field, offset = 0): bigint {
    return Atomics.load(this.longs, this.at(row, field) / 2 + offset);
  }

  setLong(row: number, field: Field, value: bigint): void {
    Atomics.store(this.longs, this.at(row, field) / 2, value);
    this.copy?.wrote(row, this.layout[field], 2);
  }

  /** Repeats `rows` over the buckets at `field`, which are of 16 bits each. */
  setBuckets(row: number, field: Field, rows: readonly number[]): void {
    const of = (bucket: number): number => rows[bucket % rows.length] ?? 0;
    const start = this.at(row, field);
    for (let word = 0; word < BUCKETS / 2; word++)
      Atomics.store(this.words, start + word, of(2 * word) | (of(2 * word + 1) << 16));
    this.copy?.wrote(row, this.layout[field], BUCKETS / 2);
  }

  /** Only for a row that nothing points to yet. */
  setBytes(row: number, field: Field, bytes: Uint8Array): void {
    new Uint8Array(this.words.buffer, this.at(row, field) * 4).set(bytes);
    this.copy?.wrote(row, this.layout[field], Math.ceil(bytes.length / 4));
  }

  clear(row: number): void {
    this.words.fill(0, row * this.layout.words, (row + 1) * this.layout.words);
    this.copy?.wrote(row, 0, this.layout.words);
  }

  private at(row: number, field: Field): number {
    return row * this.layout.words + this.layout[field];
  }
}

export type TableOf<Fields> = Table<Exclude<keyof Fields, 'words'> & string>;

function open<Fields extends { words: number }>(object: BpfObject, name: string, layout: Fields): TableOf<Fields> {
  const { fd, capacity, valueBytes } = object.map(name);
  if (valueBytes !== layout.words * 4) throw new Error(`a row of ${name} has ${valueBytes} octets in the program`);
  return new Table(fd, capacity, layout as Layout<string>, OWN_WORDS[name]);
}

/** All of the program's maps. */
export class Tables {
  readonly node: TableOf<typeof NODE>;
  readonly gates: TableOf<typeof GATE>;
  readonly ports: TableOf<typeof PORT>;
  readonly circuits: TableOf<typeof CIRCUIT>;
  readonly endpoints: TableOf<typeof ENDPOINT>;
  readonly lans: TableOf<typeof LAN>;
  readonly paths: TableOf<typeof PATH>;
  readonly hops: TableOf<typeof HOP>;
  readonly labels: TableOf<typeof LABEL>;
  readonly repeats: TableOf<typeof REPEAT>;
  readonly addresses: TableOf<typeof ADDRESS>;
  readonly vlans: TableOf<typeof VLAN>;
  readonly portRows: BpfMap;

  constructor(object: BpfObject) {
    this.node = open(object, 'nodes', NODE);
    this.gates = open(object, 'gates', GATE);
    this.ports = open(object, 'ports', PORT);
    this.circuits = open(object, 'circuits', CIRCUIT);
    this.endpoints = open(object, 'endpoints', ENDPOINT);
    this.lans = open(object, 'lans', LAN);
    this.paths = open(object, 'paths', PATH);
    this.hops = open(object, 'hops', HOP);
    this.labels = open(object, 'labels', LABEL);
    this.repeats = open(object, 'repeats', REPEAT);
    this.addresses = open(object, 'addresses', ADDRESS);
    this.vlans = open(object, 'vlans', VLAN);
    this.portRows = object.map('port_rows');
  }

  /** Reads the next rows of each table back. Returns the names of the tables that had to be mended. */
  mend(): string[] {
    return Object.entries(this).flatMap(([name, table]) => (table instanceof Table && table.copy?.mend() ? name : []));
  }
}

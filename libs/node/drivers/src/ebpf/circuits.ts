import type { AttachmentIntent, PortIntent } from '@belay/dataplane';
import type { Link } from '@belay/linux';
import type { KernelGates } from './kernel-gates';
import { NamedRows, Rows } from './rows';
import type { Tables } from './tables';

/** The gate of the plain ports, which is never closed: only the lease stops them. */
const PLAIN_GATE = { name: 'plain ports', open: true, isProtected: false };

export const circuitOf = ({ bundle, port }: Pick<AttachmentIntent, 'bundle' | 'port'>): string =>
  port === undefined ? `bundle ${bundle}` : `port ${port}`;

/** What a customer's port is to be. A bundle's port has no intent until the gateway has given one. */
export interface PortUse {
  link: Link;
  isBundled: boolean;
  intent?: PortIntent;
}

interface Port {
  row: number;
  index: number;
  circuit?: string;
  /** Only while it forwards. */
  gate?: string;
  /** A plan has opened it, and it has not been set since. */
  isByPlan?: boolean;
}

/** The customers' ports in the kernel, and the circuits that they make up: each a bundle, or one plain port. */
export class Circuits {
  readonly rows: NamedRows;
  private readonly portRows: Rows;
  private readonly ports = new Map<string, Port>();
  private readonly indexes = new Set<number>();
  /** By circuit, the rows of its ports that forward. */
  private readonly forwarding = new Map<string, Set<number>>();

  constructor(
    private readonly tables: Tables,
    private readonly gates: KernelGates,
  ) {
    this.rows = new NamedRows(tables.circuits, 'bundles and plain ports');
    this.portRows = new Rows(tables.ports, 'ports');
    gates.acquire(PLAIN_GATE.name);
    gates.open([PLAIN_GATE]);
  }

  /** Without `use`, all that arrives on the port is dropped. */
  set(name: string, use: PortUse | undefined): void {
    const { ports } = this.tables;
    if (this.ports.get(name)?.index !== use?.link.index) this.remove(name);
    if (!use) return;
    const { link, isBundled, intent } = use;
    const port = this.ports.get(name) ?? this.add(name, link.index);
    const circuit = isBundled ? intent && circuitOf({ bundle: intent.bundle }) : circuitOf({ port: name });
    const gate = isBundled ? (intent?.forwarding && intent.linkUp ? intent.gate : undefined) : PLAIN_GATE.name;
    ports.set(port.row, 'mtu', link.mtu);
    if (gate === undefined || circuit !== port.circuit) this.setGate(port, undefined);
    ports.set(port.row, 'isBundled', Number(isBundled));
    if (circuit !== port.circuit) {
      ports.set(port.row, 'circuit', circuit === undefined ? 0 : this.rows.acquire(circuit));
      if (port.circuit !== undefined) this.rows.release(port.circuit);
      port.circuit = circuit;
    }
    if (port.gate === undefined || port.isByPlan) ports.set(port.row, 'carrierDowns', link.carrierDowns);
    port.isByPlan = false;
    this.setGate(port, gate);
  }

  /** Puts a port that is set up behind its gate. One that has lost carrier since then stays closed until it is set. */
  open({ name, gate }: PortIntent): void {
    const port = this.ports.get(name);
    if (!port) return;
    port.isByPlan = true;
    this.setGate(port, gate);
  }

  /** Whether the program had lost the way from a port's interface to its row, which it then has again. */
  mend(name: string): boolean {
    const port = this.ports.get(name);
    if (!port) return false;
    const [key, row] = [Uint32Array.of(port.index), new Uint32Array(1)];
    if (this.tables.portRows.get(key, row) && row[0] === port.row) return false;
    this.tables.portRows.set(key, Uint32Array.of(port.row));
    return true;
  }

  private add(name: string, index: number): Port {
    // An interface that is renamed keeps its index.
    for (const [other, port] of this.indexes.has(index) ? this.ports : []) if (port.index === index) this.remove(other);
    const port = { row: this.portRows.take(), index };
    this.ports.set(name, port);
    this.indexes.add(index);
    this.tables.ports.set(port.row, 'index', index);
    this.tables.portRows.set(Uint32Array.of(index), Uint32Array.of(port.row));
    return port;
  }

  private remove(name: string): void {
    const port = this.ports.get(name);
    if (!port) return;
    this.setGate(port, undefined);
    this.tables.portRows.delete(Uint32Array.of(port.index));
    if (port.circuit !== undefined) this.rows.release(port.circuit);
    this.portRows.free(port.row);
    this.ports.delete(name);
    this.indexes.delete(port.index);
  }

  private setGate(port: Port, gate: string | undefined): void {
    const { row, circuit, gate: before } = port;
    if (gate === before || circuit === undefined) return;
    const gateRow = gate === undefined ? 0 : this.gates.acquire(gate);
    port.gate = gate;
    // The bundle's flows leave a port before it closes, and come to it only after it has opened.
    if (gate === undefined) this.spread(circuit, row, 'delete');
    this.tables.ports.set(row, 'gate', gateRow);
    if (before === undefined) this.spread(circuit, row, 'add');
    else this.gates.release(before);
  }

  private spread(circuit: string, port: number, change: 'add' | 'delete'): void {
    const ports = this.forwarding.get(circuit) ?? new Set<number>();
    const row = this.rows.rowOf(circuit) as number;
    ports[change](port);
    if (ports.size > 0) this.forwarding.set(circuit, ports);
    else this.forwarding.delete(circuit);
    this.tables.circuits.setBuckets(row, 'buckets', [...ports]);
    this.tables.circuits.set(row, 'hasSeveral', Number(ports.size > 1));
  }
}

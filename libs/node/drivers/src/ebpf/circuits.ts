import type { AttachmentIntent, PortIntent } from '@belay/dataplane';
import type { Link } from '@belay/linux';
import { type KernelGates, planGate } from './kernel-gates';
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
  /** Its lease has expired, and the gateway has yet to block it. */
  isExpired?: boolean;
}

interface Port {
  row: number;
  index: number;
  circuit?: string;
  /** Only while it forwards, or waits in a plan. */
  gate?: string;
  isWaiting?: boolean;
  /** A plan has opened it, and it has not been set since. */
  isByPlan?: boolean;
}

/** The customers' ports in the kernel, and the circuits that they make up: each a bundle, or one plain port. */
export class Circuits {
  readonly rows: NamedRows;
  private readonly portRows: Rows;
  private readonly ports = new Map<string, Port>();
  private readonly indexes = new Set<number>();
  /** By circuit, its ports that have a gate. */
  private readonly gated = new Map<string, Set<Port>>();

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
    const { link, isBundled, intent, isExpired } = use;
    const port = this.ports.get(name) ?? this.add(name, link.index);
    const circuit = isBundled ? intent && circuitOf({ bundle: intent.bundle }) : circuitOf({ port: name });
    const gate = isBundled ? (intent?.forwarding && intent.linkUp ? intent.gate : undefined) : PLAIN_GATE.name;
    const plan = gate === undefined && intent?.linkUp && !isExpired ? intent.plan : undefined;
    ports.set(port.row, 'mtu', link.mtu);
    if (gate === undefined || port.isWaiting || circuit !== port.circuit) this.setGate(port, undefined);
    ports.set(port.row, 'isBundled', Number(isBundled));
    if (circuit !== port.circuit) {
      ports.set(port.row, 'circuit', circuit === undefined ? 0 : this.rows.acquire(circuit));
      if (port.circuit !== undefined) this.rows.release(port.circuit);
      port.circuit = circuit;
    }
    if (port.gate === undefined || port.isByPlan) ports.set(port.row, 'carrierDowns', link.carrierDowns);
    port.isByPlan = false;
    this.setGate(port, plan === undefined ? gate : planGate(plan, true), plan !== undefined);
  }

  /** Puts a port that is set up behind its gate. One that has lost carrier since then stays closed until it is set. */
  open({ name, gate }: PortIntent): void {
    const port = this.ports.get(name);
    if (!port) return;
    port.isByPlan = true;
    this.gates.openAhead(gate, true);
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

  private setGate(port: Port, gate: string | undefined, isWaiting = false): void {
    const { row, circuit, gate: before } = port;
    if (gate === before || circuit === undefined) return;
    const gateRow = gate === undefined ? 0 : this.gates.acquire(gate);
    [port.gate, port.isWaiting] = [gate, isWaiting];
    // The bundle's flows leave a port before it closes, and come to it only after it has opened.
    if (gate === undefined) this.spread(circuit, port, 'delete');
    this.tables.ports.set(row, 'gate', gateRow);
    if (gate !== undefined) this.spread(circuit, port, 'add');
    if (before !== undefined) this.gates.release(before);
  }

  private spread(circuit: string, port: Port, change: 'add' | 'delete'): void {
    const ports = this.gated.get(circuit) ?? new Set<Port>();
    const row = this.rows.rowOf(circuit) as number;
    ports[change](port);
    if (ports.size > 0) this.gated.set(circuit, ports);
    else this.gated.delete(circuit);
    // A port that waits gets no flows while another forwards.
    const open = [...ports].filter(({ isWaiting }) => !isWaiting);
    const rows = (open.length > 0 ? open : [...ports]).map((each) => each.row);
    this.tables.circuits.setBuckets(row, 'buckets', rows);
    this.tables.circuits.set(row, 'hasSeveral', Number(rows.length > 1));
  }
}

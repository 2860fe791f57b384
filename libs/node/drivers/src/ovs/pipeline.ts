import { MAC_AGEING_MS } from '@belay/dataplane';
import type { AttachmentIntent, PortIntent, PseudowireIntent, ServiceIntent } from '@belay/dataplane';
import type { Hex } from '@belay/wire';
import type { BridgePort } from './bridge-connection';
import type { Flow } from './flow-table';
import { action, cookie, flowKey, match } from './openflow';

/** A frame passes these in order. All but the first are out of the way of the bridge's other flows. */
export const Table = {
  port: 0,
  outerVlan: 200,
  innerVlan: 201,
  label: 202,
  learn: 203,
  learnt: 204,
  forward: 205,
  endpoint: 206,
  circuit: 207,
};
/** A circuit is a bundle or a plain port; an endpoint is an attachment or a pseudowire. */
const Register = { circuit: 0, outerVlan: 1, service: 2, source: 3, destination: 4, fromCore: 5 };
const Priority = { fallback: 1, usual: 40_000, exception: 40_001 };

const SLOW_PROTOCOLS = 0x8809;
const MAC_LIMIT = 65_536;
const DROP: Hex = '';

const flow = (table: number, fields: Hex, actions: Hex, priority = Priority.usual): Flow => [
  flowKey(table, priority, fields),
  actions,
];
const sendTo = (endpoint: number): Hex =>
  action.setRegister(Register.destination, endpoint) + action.resubmit(Table.endpoint);
const circuitOf = ({ bundle, port }: AttachmentIntent): string =>
  port === undefined ? `bundle ${bundle}` : `port ${port}`;

/** Why the bridge cannot carry something. */
export class UnsupportedIntent extends Error {}

/** Compiles intents to flows. Ports, services and pseudowires meet only in registers, so a change to one leaves the others' flows alone. */
export class Pipeline {
  private readonly circuits = new Map<string, number>();
  private readonly services = new Map<string, { number: number; endpoints: Map<string, number> }>();
  private lastNumber = 0;

  constructor(
    private readonly bridge: string,
    private readonly ports: ReadonlyMap<string, BridgePort>,
  ) {}

  /** Flows that drop these ports' frames. They rank below the flows that admit frames, and above the bridge's own NORMAL. */
  drops(names: Iterable<string>): Flow[] {
    const numbers = [...names].flatMap((name) => this.ports.get(name)?.number ?? []);
    return numbers.map((number) => flow(Table.port, match.inPort(number), DROP, Priority.usual - 1));
  }

  port(name: string, intent: PortIntent | undefined): Flow[] {
    if (!intent?.forwarding) return [];
    const from = match.inPort(this.portNamed(name).number);
    return [
      flow(Table.port, from + match.ethertype(SLOW_PROTOCOLS), DROP, Priority.exception),
      this.admit(from, `bundle ${intent.bundle}`),
    ];
  }

  bundle(name: string, intents: readonly PortIntent[]): Flow[] {
    const open = intents.flatMap((intent) => (intent.forwarding && this.ports.get(intent.name)?.number) || []);
    return open.length === 0 ? [] : [this.emit(`bundle ${name}`, open)];
  }

  service({ name, type, attachments, pseudowires, macLimit, macAgeingMs }: ServiceIntent): Flow[] {
    const service = this.services.get(name) ?? { number: ++this.lastNumber, endpoints: new Map<string, number>() };
    this.services.set(name, service);
    const carried = pseudowires.filter(({ transport }) => transport);
    const circuits = attachments.map((each) =>
      this.numberOf(service.endpoints, `${circuitOf(each)} ${each.vlan} ${each.innerVlan}`),
    );
    const wires = carried.map(({ id }) => this.numberOf(service.endpoints, id));
    const open = wires.filter((_, index) => carried[index]?.forwarding);
    const flows: Flow[] = [];
    const onward = (source: number, others: number[]): Hex => {
      if (type === 'vpws') return others[0] === undefined ? DROP : sendTo(others[0]);
      const from = match.register(Register.source, source);
      const flood = others.flatMap((other) => (other === source ? [] : action.clone(sendTo(other))));
      flows.push(flow(Table.forward, from + match.register(Register.destination, 0), flood.join('')));
      flows.push(flow(Table.forward, from + match.register(Register.destination, source), DROP));
      // Learning has a table of its own, since the switch refuses to learn in the flow that decapsulates.
      flows.push(flow(Table.learn, from, this.learn(service.number, macLimit, macAgeingMs)));
      return action.setRegister(Register.source, source) + action.resubmit(Table.learn);
    };
    if (type === 'vpls') flows.push(flow(Table.forward, '', action.resubmit(Table.endpoint), Priority.fallback));
    attachments.forEach((attachment, index) => {
      const number = circuits[index] as number;
      const others = [...circuits.filter((other) => other !== number), ...open];
      flows.push(...this.attachment(attachment, number, onward(number, others)));
    });
    carried.forEach((pseudowire, index) => {
      const number = wires[index] as number;
      flows.push(...this.pseudowire(pseudowire, number, pseudowire.forwarding ? onward(number, circuits) : undefined));
    });
    return flows;
  }

  /** The cookie of the addresses that a service has learnt. */
  learntCookie(service: string): Hex | undefined {
    const known = this.services.get(service);
    return known && cookie(known.number);
  }

  forget(service: string): void {
    this.services.delete(service);
  }

  private attachment(attachment: AttachmentIntent, number: number, onward: Hex): Flow[] {
    const { port, vlan, innerVlan, tags, dummyTag } = attachment;
    const circuit = circuitOf(attachment);
    const circuitNumber = this.numberOf(this.circuits, circuit);
    const on = match.register(Register.circuit, circuitNumber);
    const to = match.register(Register.destination, number);
    const leave = action.setRegister(Register.circuit, circuitNumber) + action.resubmit(Table.circuit);
    const own = port === undefined ? undefined : this.portNamed(port).number;
    const flows = own === undefined ? [] : [this.admit(match.inPort(own), circuit), this.emit(circuit, [own])];
    if (dummyTag) {
      return [
        ...flows,
        flow(Table.outerVlan, on, onward && action.pushVlan(0) + onward),
        flow(Table.endpoint, to + match.anyVlan, action.popVlan + leave),
      ];
    }
    if (vlan === undefined) return [...flows, flow(Table.outerVlan, on, onward), flow(Table.endpoint, to, leave)];
    const pops = tags === 'pop';
    const pop = pops ? action.popVlan : '';
    if (innerVlan === undefined) flows.push(flow(Table.outerVlan, on + match.vlan(vlan), onward && pop + onward));
    else {
      // OpenFlow sees one tag at a time.
      const inward = action.popVlan + action.setRegister(Register.outerVlan, vlan) + action.resubmit(Table.innerVlan);
      const inner = on + match.register(Register.outerVlan, vlan) + match.vlan(innerVlan);
      flows.push(flow(Table.outerVlan, on + match.vlan(vlan), inward));
      flows.push(flow(Table.innerVlan, inner, onward && (pop || action.pushVlan(vlan)) + onward));
    }
    // Whatever tag a frame crossed with, it leaves in this attachment's VLAN and so never in another service's.
    const tag = pops
      ? (innerVlan === undefined ? '' : action.pushVlan(innerVlan)) + action.pushVlan(vlan)
      : action.setVlan(vlan);
    return [...flows, flow(Table.endpoint, pops ? to : to + match.anyVlan, tag + leave)];
  }

  private pseudowire(
    { transport, localLabel, remoteLabel, requestedVlan }: PseudowireIntent,
    number: number,
    onward: Hex | undefined,
  ): Flow[] {
    if (!transport?.interface || !transport.nextHop) return [];
    const core = this.portNamed(transport.interface);
    const flows = [
      // Match this PE's own MAC address too: a core switch floods, and a label means something else to each PE.
      flow(
        Table.port,
        match.inPort(core.number) + match.destination(core.mac) + match.mpls,
        action.resubmit(Table.label),
      ),
      ...transport.localLabels.map((label) =>
        flow(Table.label, match.mpls + match.label(label, false), action.popLabel + action.resubmit(Table.label)),
      ),
    ];
    if (onward === undefined) return flows;
    const outer = transport.labels.toReversed().map(action.pushLabel).join('');
    // Split horizon (RFC 4762, 4.4): what came from a pseudowire never goes into one.
    const to = match.register(Register.destination, number) + match.register(Register.fromCore, 0);
    const inward = onward && action.setRegister(Register.fromCore, 1) + action.decapsulate + onward;
    const [tagged, retag] = requestedVlan === undefined ? ['', ''] : [match.anyVlan, action.setVlan(requestedVlan)];
    return [
      ...flows,
      flow(
        Table.endpoint,
        to + tagged,
        retag + action.encapsulate(remoteLabel, core.mac, transport.nextHop) + outer + action.output(core.number),
      ),
      flow(Table.label, match.mpls + match.label(localLabel, true), inward),
    ];
  }

  private learn(service: number, limit = MAC_LIMIT, ageingMs = MAC_AGEING_MS): Hex {
    const registers = { scope: Register.service, from: Register.source, into: Register.destination };
    return (
      action.setRegister(Register.service, service) +
      action.learn({
        table: Table.learnt,
        cookie: cookie(service),
        idleTimeoutS: ageingMs / 1000,
        limit,
        ...registers,
      }) +
      action.resubmit(Table.learnt) +
      action.resubmit(Table.forward)
    );
  }

  private admit(from: Hex, circuit: string): Flow {
    return flow(
      Table.port,
      from,
      action.setRegister(Register.circuit, this.numberOf(this.circuits, circuit)) + action.resubmit(Table.outerVlan),
    );
  }

  private emit(circuit: string, ports: readonly number[]): Flow {
    const output = ports.length === 1 ? action.output(ports[0] as number) : action.outputToOneOf(ports);
    return flow(
      Table.circuit,
      match.register(Register.circuit, this.numberOf(this.circuits, circuit)),
      action.forgetInPort + output,
    );
  }

  private portNamed(name: string): BridgePort {
    const port = this.ports.get(name);
    if (!port) throw new UnsupportedIntent(`${name} is not a port of ${this.bridge}`);
    return port;
  }

  private numberOf(numbers: Map<string, number>, name: string): number {
    const number = numbers.get(name) ?? ++this.lastNumber;
    numbers.set(name, number);
    return number;
  }
}

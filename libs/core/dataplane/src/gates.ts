import type { DataplaneChange, GateIntent, PortIntent, ServiceIntent } from './desired-state';
import { partsOf, PlanIndex } from './plans';

/** The name of the gate of all that fails over with a bundle, of a service that moves alone, or of a remote PE's pseudowires to one peer. */
export const gateOf = (kind: 'bundle' | 'service' | 'peer', name: string): string => `${kind} ${name}`;

type Intent = PortIntent | ServiceIntent;

/** The gates' one writer. A gate is open while anything behind it is to forward. It follows from the intents, and so is no state of its own. */
export class Gates {
  private readonly gates = new Map<string, { users: number; forwarding: number; isProtected: boolean }>();
  private readonly touched = new Set<string>();

  replace(before: Intent | undefined, after: Intent | undefined): void {
    if (after) this.count(after, 1);
    if (before) this.count(before, -1);
  }

  /** Has the next change tell of this intent's gates, even if they are as they were. */
  touch(intent: Intent): void {
    for (const { gate } of partsOf(intent)) this.touched.add(gate);
  }

  takeTouched(): GateIntent[] {
    const intents = Array.from(this.touched, (name): GateIntent => {
      const { users = 0, forwarding = 0, isProtected = false } = this.gates.get(name) ?? {};
      if (users === 0) this.gates.delete(name);
      return { name, open: forwarding > 0, isProtected };
    });
    this.touched.clear();
    return intents;
  }

  private count(intent: Intent, step: 1 | -1): void {
    const isProtected = !('pseudowires' in intent) || intent.isProtected === true;
    for (const { gate: name, forwarding } of partsOf(intent)) {
      let gate = this.gates.get(name);
      if (!gate) this.gates.set(name, (gate = { users: 0, forwarding: 0, isProtected }));
      gate.users += step;
      if (forwarding) gate.forwarding += step;
      this.touched.add(name);
    }
  }
}

/** For a driver that has no gates of its own. It turns the move of a gate into changes of all that is behind it. Make a new one for each `dataplane.ready`. */
export class GateResolver {
  private readonly open = new Set<string>();
  private readonly ports = new Map<string, PortIntent>();
  private readonly services = new Map<string, ServiceIntent>();
  /** By gate, the intents that forward if it is open. */
  private readonly behind = new Map<string, Set<Intent>>();
  private readonly plans = new PlanIndex<Intent>();

  /** In the result, `forwarding` alone says whether something forwards. */
  resolve(given: DataplaneChange): DataplaneChange {
    const change = given.plan === undefined ? given : this.expand(given, given.plan);
    for (const name of change.removedPorts) this.store(this.ports, name, undefined);
    for (const name of change.removedServices) this.store(this.services, name, undefined);
    for (const intent of change.ports) this.store(this.ports, intent.name, intent);
    for (const intent of change.services) this.store(this.services, intent.name, intent);
    const intents = new Set<Intent>([...change.ports, ...change.services]);
    for (const { name, open } of change.gates) {
      if (open === this.open.has(name)) continue;
      this.open[open ? 'add' : 'delete'](name);
      for (const intent of this.behind.get(name) ?? []) intents.add(intent);
    }
    const gated = <Each extends PortIntent | ServiceIntent['pseudowires'][number]>(each: Each): Each =>
      each.forwarding && !this.open.has(each.gate) ? { ...each, forwarding: false } : each;
    const resolved: DataplaneChange = { ...change, ports: [], services: [] };
    for (const intent of intents) {
      if ('pseudowires' in intent) resolved.services.push({ ...intent, pseudowires: intent.pseudowires.map(gated) });
      else resolved.ports.push(gated(intent));
    }
    return resolved;
  }

  private expand(change: DataplaneChange, plan: string): DataplaneChange {
    const expanded: DataplaneChange = { ...change, gates: [], ports: [], services: [] };
    const after = <Part extends { gate: string; plan?: string }>(part: Part): Part => {
      if (part.plan === plan) expanded.gates.push({ name: part.gate, open: true, isProtected: true });
      return { ...part, forwarding: part.plan === plan, plan: undefined };
    };
    for (const intent of this.plans.of(plan) ?? []) {
      if ('pseudowires' in intent) expanded.services.push({ ...intent, pseudowires: intent.pseudowires.map(after) });
      else expanded.ports.push({ ...after(intent), announce: intent.plannedAnnounce, plannedAnnounce: undefined });
    }
    return expanded;
  }

  private store<Each extends Intent>(intents: Map<string, Each>, name: string, intent: Each | undefined): void {
    const before = intents.get(name);
    this.plans.leave(before as Each, before);
    this.plans.enter(intent as Each, intent);
    for (const { gate } of before ? partsOf(before) : []) {
      const behind = this.behind.get(gate);
      if (behind?.delete(before as Each) && behind.size === 0) this.behind.delete(gate);
    }
    if (!intent) return void intents.delete(name);
    intents.set(name, intent);
    for (const { gate, forwarding } of partsOf(intent))
      if (forwarding) this.behind.set(gate, (this.behind.get(gate) ?? new Set<Intent>()).add(intent));
  }
}

import { listOf } from '@belay/actors';
import type { Drift } from '@belay/dataplane';
import type { LinkMonitor } from '@belay/linux';
import { RoundRobin } from '../round-robin';
import type { Circuits } from './circuits';
import type { CopyLink } from './copy-link';
import { facesCustomer, type Hooks } from './hooks';
import type { Tables } from './tables';

const INTERFACES_A_TURN = 16;

interface Parts {
  links: LinkMonitor;
  tables: Tables;
  hooks: Hooks;
  circuits: Circuits;
  /** The interfaces that lead to remote PEs, by index. */
  cores: ReadonlyMap<number, unknown>;
}

/** Compares the kernel's tables and filters with what the driver wrote: the core at each turn, and the rest a part at a time. */
export class ReadBack {
  private readonly interfaces: RoundRobin<number>;

  constructor(private readonly parts: Parts) {
    this.interfaces = new RoundRobin(() => parts.hooks.indexes(), INTERFACES_A_TURN);
  }

  /** It mends the tables. The caller must set the `interfaces` up again. */
  turn(copyLink: CopyLink): (Drift & { interfaces: string[] }) | undefined {
    const { links, tables, hooks, circuits, cores } = this.parts;
    const ports: string[] = [];
    const interfaces = copyLink.holds() ? [] : [copyLink.names[0]];
    const mended = tables.mend();
    let affectsAll = interfaces.length + mended.length > 0;
    links.refresh();
    for (const index of new Set([...cores.keys(), ...this.interfaces.next()])) {
      const link = links.at(index);
      const role = hooks.roleOf(index);
      if (!link || (hooks.holds(link) && !circuits.mend(link.name))) continue;
      interfaces.push(link.name);
      if (facesCustomer(role)) ports.push(link.name);
      else affectsAll ||= cores.has(index);
    }
    const findings = [
      ...(interfaces.length > 0 ? [`the program no longer took the frames of ${listOf(interfaces)}`] : []),
      ...mended.map((name) => `the kernel's table of ${name} was changed`),
    ];
    if (findings.length === 0) return undefined;
    return { what: findings.join('; '), scope: affectsAll ? undefined : { ports, services: [] }, interfaces };
  }
}

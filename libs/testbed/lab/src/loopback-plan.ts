import { randomInt } from 'node:crypto';
import { ownAddresses, type NodeConfig } from '@belay/config';
import type { LoopbackNetwork } from '@belay/loopback';
import { interfacesOf } from './interfaces';
import type { Scenario } from './scenario';
import { interfaceOf, nodeOf } from './script';
import type { Wiring } from './wiring';

/** Unprivileged, and below the range that the kernel hands to clients. */
const PORTS: LoopbackNetwork['ports'] = { ldp: 20646, bfd: 23784, bfdMultihop: 24784, lmp: 20701, links: 28809 };

/** Gives a lab its own part of 127.0.0.0/8, so that labs can run side by side. */
export class LoopbackPlan {
  /** Where frames for the model CEs go. */
  readonly customers: { address: string; port: number };
  private readonly addresses: Record<string, string> = {};
  private readonly first = randomInt(16 << 16, 250 << 16);
  private taken = 0;

  constructor(private readonly scenario: Scenario) {
    this.customers = { address: this.next(), port: PORTS.links };
    for (const address of scenario.nodes.flatMap(ownAddresses)) this.addresses[address] ??= this.next();
  }

  /** Where frames for a node's interfaces go. */
  socketOf(node: string): { address: string; port: number } | undefined {
    const address = this.addresses[this.scenario.nodes.find(({ name }) => name === node)?.address ?? ''];
    return address === undefined ? undefined : { address, port: PORTS.links };
  }

  networkFor(config: NodeConfig, wiring: Wiring): LoopbackNetwork {
    const links: LoopbackNetwork['links'] = {};
    for (const end of wiring.ends) {
      if (nodeOf(end) !== config.name) continue;
      const far = wiring.farEnd(end) as string;
      const socket = this.socketOf(nodeOf(far));
      links[interfaceOf(end)] = socket
        ? { ...socket, interface: interfaceOf(far) }
        : { ...this.customers, interface: far };
    }
    const dark = [...interfacesOf(config), ...Object.keys(links)].filter(
      (name) => !wiring.hasCarrier(`${config.name}/${name}`),
    );
    return { addresses: this.addresses, ports: PORTS, links, dark };
  }

  private next(): string {
    const number = this.first + this.taken++;
    return `127.${number >> 16}.${(number >> 8) & 255}.${number & 255}`;
  }
}

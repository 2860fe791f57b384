import { setTimeout as sleep } from 'node:timers/promises';
import { presentCircuits } from '@belay/account';
import type { CircuitRow } from '@belay/circuits';
import type { ControlReply, ControlRequest } from '@belay/control';
import { ANY, askRemote, type Bus, jsonOf, listLogs, nameIn, PRESENCE_MS, presenceSchema, subjects } from '@belay/nats';
import type { Fleet } from './fleet';

/** How long nodes get to answer a roll call. */
const ROLL_CALL_MS = 100;
/** A node that has not announced itself for this long counts as down. */
const SILENT_MS = 3.5 * PRESENCE_MS;

/** The nodes that announce themselves on NATS. */
export class NatsFleet implements Fleet {
  private readonly heard = new Map<string, { at: number; hasOpenChanges: boolean }>();
  private listeningSince = performance.now();

  constructor(private readonly bus: Bus) {
    bus.listen(subjects.presence(ANY), (delivery) => {
      const { hasOpenChanges = false } = presenceSchema.parse(jsonOf(delivery));
      this.heard.set(nameIn(delivery.subject), { at: performance.now(), hasOpenChanges });
    });
    bus.onConnected = () => {
      this.listeningSince = performance.now();
      bus.send(subjects.rollCall(), {});
    };
    bus.onConnected();
  }

  /** Those that hold a change which is prepared or waits. */
  get nodesWithOpenChanges(): string[] {
    return this.live().filter((node) => this.heard.get(node)?.hasOpenChanges);
  }

  async nodes(thorough: boolean): Promise<string[]> {
    const waitMs = this.listeningSince + (thorough ? 1.5 * PRESENCE_MS : ROLL_CALL_MS) - performance.now();
    if (waitMs > 0) await sleep(waitMs);
    return this.live();
  }

  async formerNodes(): Promise<string[]> {
    const logs = await listLogs(this.bus).catch(() => []);
    return [...this.heard.keys(), ...logs.map(({ node }) => node)];
  }

  async circuits(): Promise<CircuitRow[] | undefined> {
    return (await presentCircuits(this.bus).catch(() => undefined))?.rows;
  }

  ask(node: string, request: ControlRequest, by?: string): Promise<ControlReply> {
    return askRemote(this.bus, node, request, by);
  }

  private live(): string[] {
    const since = performance.now() - SILENT_MS;
    return [...this.heard].flatMap(([node, { at }]) => (at > since ? node : []));
  }
}

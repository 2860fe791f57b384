// One simulated gateway, whose records and facts go through the real client.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Bus, BUS_FORMAT, Feeder, PRESENCE_MS, subjects } from '@belay/nats';
import { Shipper } from '../../../libs/fleet/nats/src/shipper';
import { LOG_ID, type Original } from './cell';

/**
 * The gateways that wait to be played. Real ones have a processor each. If this one thread began the work of thousands
 * at once, it would read its answers too late, and take NATS to be down.
 */
class Queue {
  private readonly waiting = new Set<() => Promise<void>>();
  private running = 0;

  constructor(private readonly width: () => number) {}

  get isEmpty(): boolean {
    return this.waiting.size === 0;
  }

  add(work: () => Promise<void>): void {
    this.waiting.add(work);
    this.advance();
  }

  private advance(): void {
    for (const work of this.waiting) {
      if (this.running >= this.width()) return;
      this.waiting.delete(work);
      this.running++;
      void work().then(() => (this.running--, this.advance()));
    }
  }
}

const feeding = new Queue(() => 256);
/** No answer of the services waits for the raw records, so these give way to the facts. */
const shipping = new Queue(() => (feeding.isEmpty ? 32 : 1));

class QueuedFeeder extends Feeder {
  private hasNews = false;

  override synced(): void {
    this.hasNews = true;
    super.synced();
  }

  override async feed(): Promise<void> {
    return this.hasNews ? feeding.add(this.feedNow) : super.feed();
  }

  readonly feedNow = (): Promise<void> => {
    this.hasNews = false;
    return super.feed();
  };
}

export class Gateway {
  private readonly log: { logId: string; disk: never; syncedSeq: number };
  private readonly shipper: Shipper;
  private readonly feeder: QueuedFeeder;

  constructor(
    private readonly bus: Bus,
    private readonly original: Original,
    private readonly name: string,
    cell: number,
  ) {
    this.log = { logId: LOG_ID, disk: original.diskFor(cell) as never, syncedSeq: 0 };
    this.shipper = new Shipper(bus, name, this.log, {});
    this.feeder = new QueuedFeeder(bus, name, () => this.log, original.sourceFor(cell));
  }

  synced(): void {
    this.log.syncedSeq = this.original.syncedSeq;
    this.feeder.synced();
    shipping.add(this.ship);
  }

  tick(): void {
    const presence = { format: BUS_FORMAT, node: this.name, build: 'test', logId: LOG_ID, boot: 1 };
    this.feeder.tick();
    this.bus.send(subjects.presence(this.name), { ...presence, seq: this.original.syncedSeq });
  }

  async drain(): Promise<void> {
    this.synced();
    await this.ship();
    while ((await this.feeder.feedNow(), this.feeder.failure)) await sleep(PRESENCE_MS);
  }

  private readonly ship = (): Promise<void> => this.shipper.ship();
}

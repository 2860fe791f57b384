import { WorkQueue } from '@belay/control';
import type { Service } from '@belay/gateway';
import type { ZodType } from 'zod';
import { jsonOf, type Bus, type Delivery } from './bus';
import type { FleetNode } from './fleet-node';
import { fetchFrom } from './log-server';
import { answerSchema, claimSchema, placeSchema, releaseSchema, type EpochClaim, type Presence } from './messages';
import { subjects } from './subjects';

const MAX_FETCHES_WAITING = 64;
/** A bid, a release or a fetch. */
const MAX_NOTE_BYTES = 4096;

/** A gateway's dealings with replicas: their restores, bids, answers and heartbeats. */
export class ReplicaServer {
  /** Why the last bid for a unit was refused. */
  readonly refusals = new Map<string, string>();
  private readonly heartbeats = new Map<string, () => void>();
  private readonly listening: (() => void)[] = [];
  private readonly fetches = new WorkQueue();

  constructor(
    private readonly bus: Bus,
    private readonly node: FleetNode,
    private readonly boot: number,
    private readonly services: readonly Service[],
  ) {
    node.forward = (holder, work) => bus.send(subjects.work(node.name, holder), work);
  }

  /** While it is closed, nothing that a replica might send is even received, and the gateway runs every unit. */
  setOpen(isOpen: boolean): void {
    if (isOpen === this.listening.length > 0) return;
    if (isOpen) return this.listen();
    for (const stop of this.listening.splice(0)) stop();
    const { sequencer } = this.node;
    for (const { unit, holder } of sequencer.holders()) {
      if (holder !== undefined) this.node.step(() => sequencer.revoke(unit, 'NATS is open to strangers'));
    }
  }

  /** The services that the node has work for, and who holds each. */
  offered(): Presence['units'] {
    const { config } = this.node.sequencer;
    return this.services.flatMap((service) => {
      const seat = config && service.isNeeded(config) && this.seat(service.name);
      return seat ? [{ ...seat, stateFormat: service.stateFormat }] : [];
    });
  }

  /** Listens for the heartbeats of the present holders only. */
  followHolders(): void {
    const { sequencer } = this.node;
    const holders = new Set(sequencer.holders().flatMap(({ holder }) => holder ?? []));
    for (const [holder, stop] of this.heartbeats) {
      if (holders.delete(holder)) continue;
      this.heartbeats.delete(holder);
      stop();
    }
    for (const holder of holders) {
      this.heartbeats.set(
        holder,
        this.bus.listen(subjects.beat(holder), () => sequencer.heard(holder)),
      );
    }
  }

  private listen(): void {
    const { bus, node, fetches } = this;
    const { name, sequencer, log } = node;
    const obeying =
      <Body>(schema: ZodType<Body>, act: (body: Body) => void) =>
      (message: Delivery): void => {
        const body = schema.parse(jsonOf(message));
        node.step(() => act(body));
      };
    const release = obeying(releaseSchema, ({ unit, holder }) => {
      if (this.seat(unit)?.holder === holder) sequencer.revoke(unit, 'it gave the unit up');
    });
    const fetch = (message: Delivery): unknown =>
      fetches.length < MAX_FETCHES_WAITING &&
      fetches.run(() => message.respond(fetchFrom(log.disk, placeSchema.parse(jsonOf(message)), sequencer.lastSeq)));
    const rationed = (verb: 'claim' | 'release' | 'fetch', take: (message: Delivery) => unknown): (() => void) =>
      bus.listenRateLimited(
        subjects.seat(name, verb),
        (message) => message.data.length <= MAX_NOTE_BYTES && take(message),
      );
    this.listening.push(
      bus.listen(
        subjects.seat(name, 'answer'),
        obeying(answerSchema, (answer) => sequencer.accept(answer)),
      ),
      rationed(
        'claim',
        obeying(claimSchema, (bid) => this.consider(bid)),
      ),
      rationed('release', release),
      rationed('fetch', fetch),
    );
  }

  private seat(name: string): { unit: string; epoch: number; holder?: string } | undefined {
    return this.node.sequencer.holders().find(({ unit }) => unit === name);
  }

  private consider({ boot, epoch, ...claim }: EpochClaim): void {
    if (boot !== this.boot || epoch !== this.seat(claim.unit)?.epoch) return;
    const verdict = this.node.sequencer.grant(claim);
    if (verdict.granted) this.refusals.delete(claim.unit);
    else this.refusals.set(claim.unit, verdict.message);
  }
}

import type { Service } from '@belay/gateway';
import type { ZodType } from 'zod';
import { jsonOf, type Bus } from './bus';
import type { FleetNode } from './fleet-node';
import { fetchFrom } from './log-server';
import { answerSchema, bidSchema, placeSchema, releaseSchema, type Bid, type Presence } from './messages';
import { subjects } from './subjects';

/** A gateway's dealings with replicas: their restores, bids, answers and heartbeats. */
export class Seats {
  /** Why the last bid for a unit was refused. */
  readonly refusals = new Map<string, string>();
  private readonly heartbeats = new Map<string, () => void>();

  constructor(
    private readonly bus: Bus,
    private readonly node: FleetNode,
    private readonly boot: number,
    private readonly services: readonly Service[],
  ) {
    const { name, sequencer, log } = node;
    const obey = <Body>(
      verb: 'answer' | 'claim' | 'release',
      schema: ZodType<Body>,
      act: (body: Body) => void,
    ): void => {
      bus.listen(subjects.seat(name, verb), (message) => {
        const body = schema.parse(jsonOf(message));
        node.step(() => act(body));
      });
    };
    node.forward = (holder, work) => bus.send(subjects.work(name, holder), work);
    obey('answer', answerSchema, (answer) => sequencer.accept(answer));
    obey('claim', bidSchema, (bid) => this.consider(bid));
    obey('release', releaseSchema, ({ unit, holder }) => {
      if (this.seat(unit)?.holder === holder) sequencer.revoke(unit, 'it gave the unit up');
    });
    bus.listen(subjects.seat(name, 'fetch'), (message) =>
      message.respond(fetchFrom(log.disk, placeSchema.parse(jsonOf(message)), sequencer.lastSeq)),
    );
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

  private seat(name: string): { unit: string; epoch: number; holder?: string } | undefined {
    return this.node.sequencer.holders().find(({ unit }) => unit === name);
  }

  private consider({ boot, epoch, ...claim }: Bid): void {
    if (boot !== this.boot || epoch !== this.seat(claim.unit)?.epoch) return;
    const verdict = this.node.sequencer.grant(claim);
    if (verdict.granted) this.refusals.delete(claim.unit);
    else this.refusals.set(claim.unit, verdict.message);
  }
}

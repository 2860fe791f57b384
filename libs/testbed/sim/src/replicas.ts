import type { LogRecord } from '@belay/actors';
import { isStartingPoint } from '@belay/event-log';
import { Replica, TAKEOVER_MS, type NodeUnit, type Sequencer, type Work } from '@belay/gateway';
import type { VirtualTime } from './virtual-time';

interface Gateway {
  /** Runs an action on the node's Sequencer, if its process runs. */
  withSequencer(action: (sequencer: Sequencer) => void): void;
}

const CLAIM_EVERY_MS = 2000;

/** A node's services on replicas behind a bus, which keeps order and may be down. */
export class SimulatedReplicas {
  private isBusDown = false;
  private replicas: Replica[] = [];
  private holder = '';
  private lives = 0;
  private lastArrival = 0;
  private claimAt = 0;
  /** The log from its last boot or snapshot on, as JetStream would serve it. */
  private tail: string[] = [];
  private isBehind = true;

  constructor(
    private readonly time: VirtualTime,
    private readonly services: readonly NodeUnit[],
    private readonly gateway: Gateway,
  ) {
    this.start();
    time.every(TAKEOVER_MS.heartbeat / 2, () => this.beat(), 0);
  }

  start(): void {
    this.holder = `replica-${++this.lives}`;
    this.isBehind = true;
    this.replicas = this.services.map(
      (service) =>
        new Replica(service, this.holder, (answer) =>
          this.toGateway(answer, (sequencer, copy) => sequencer.accept(copy)),
        ),
    );
  }

  setBusDown(isDown: boolean): void {
    this.isBusDown = isDown;
  }

  kill(): void {
    this.replicas = [];
  }

  record(record: LogRecord, json: string): void {
    if (isStartingPoint(record)) this.tail = [];
    this.tail.push(json);
    this.isBehind ||= this.isBusDown;
    if (!this.isBehind) this.follow([json]);
  }

  forward(holder: string, work: Work): void {
    const replica = holder === this.holder ? this.replicas.find(({ claim }) => claim.unit === work.unit) : undefined;
    const json = JSON.stringify(work);
    this.publish(() => replica && this.replicas.includes(replica) && replica.offer(JSON.parse(json)));
  }

  private follow(lines: readonly string[]): void {
    const { replicas } = this;
    this.publish(() => replicas.forEach((replica) => lines.forEach((line) => replica.follow(JSON.parse(line)))));
  }

  private beat(): void {
    if (this.isBusDown || this.replicas.length === 0) return;
    if (this.isBehind) this.follow([...this.tail]);
    this.isBehind = false;
    this.toGateway(this.holder, (sequencer, holder) => sequencer.heard(holder));
    if (this.time.now < this.claimAt) return;
    for (const { hasState, isHolding, claim } of this.replicas) {
      if (!hasState || isHolding) continue;
      this.claimAt = this.time.now + CLAIM_EVERY_MS;
      this.toGateway(claim, (sequencer, copy) => sequencer.grant(copy));
    }
  }

  private toGateway<Message>(message: Message, take: (sequencer: Sequencer, message: Message) => void): void {
    const json = JSON.stringify(message);
    this.publish(() => this.gateway.withSequencer((sequencer) => take(sequencer, JSON.parse(json))));
  }

  private publish(arrive: () => void): void {
    if (this.isBusDown) return;
    this.lastArrival = Math.max(this.lastArrival, this.time.now + this.time.between(0.1, 0.6));
    this.time.timer(arrive).setAt(this.lastArrival);
  }
}

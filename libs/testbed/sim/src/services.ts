import type { Alarm } from '@belay/actors';
import {
  AlarmBoard,
  ANSWER_MS,
  type Ask,
  FLEET_SERVICES,
  type Oversight,
  ROUND_MS,
  SERVICE_NAMES,
} from '@belay/oversight';
import { type ServiceName, testify, type Testimony, Witness } from '@belay/oversight';
import { Feed, PartitionAccount, PARTITIONS, PULSE_MS } from '@belay/timeline';
import type { World } from './world';

const FEED_MS = 50;

interface Service {
  board: AlarmBoard;
  partitions: { account: PartitionAccount; oversight: Oversight }[];
}

/** The three services with their real logic, each as one replica. Make it before the nodes start. */
export class SimulatedServices {
  /** How long each message between a witness and a node takes. Infinity loses it. */
  delayMs = (): number => 1;
  /** When a node last took a word that told it to yield. */
  lastWordAt = -Infinity;
  private readonly feeds = new Map<string, Feed>();
  private readonly services = new Map<ServiceName, Service>();

  constructor(private readonly world: World) {
    for (const name of SERVICE_NAMES) {
      const partitions = Array.from({ length: PARTITIONS }, (_, number) => ({
        account: new PartitionAccount(FLEET_SERVICES[name]),
        oversight: FLEET_SERVICES[name].oversee(number),
      }));
      this.services.set(name, { board: new AlarmBoard(), partitions });
    }
    for (const name of world.nodes.keys()) this.feeds.set(name, new Feed(name, 'simulated'));
    world.recordListeners.push((record) => this.feeds.get(record.node)?.add(record));
    world.time.every(FEED_MS, () => this.feed());
    world.time.every(PULSE_MS.home, () => this.pulse());
    world.time.every(ROUND_MS, () => this.round());
  }

  get alarms(): Alarm[] {
    return [...this.services.values()].flatMap(({ board }) =>
      Array.from(board.standing.values(), ({ alarm }) => alarm),
    );
  }

  private *working(): Generator<[string, Feed]> {
    for (const entry of this.feeds) if (this.world.node(entry[0]).isWorking) yield entry;
  }

  private feed(): void {
    for (const [node, feed] of this.working()) {
      for (const [number, batch] of feed.take()) {
        for (const { partitions } of this.services.values()) {
          const { account, oversight } = partitions[number] as Service['partitions'][number];
          const facts = account.take(structuredClone(batch));
          if (facts !== 'lacking') oversight.take(node, facts);
        }
      }
    }
  }

  private pulse(): void {
    for (const [node, { home }] of this.working())
      for (const { partitions } of this.services.values())
        partitions[home]?.account.silence.heard(node, true, this.world.time.now);
  }

  private round(): void {
    const { now } = this.world.time;
    for (const { board, partitions } of this.services.values()) {
      partitions.forEach(({ account, oversight }, number) => {
        account.silence.review(now);
        if (oversight instanceof Witness) oversight.round(now, this.ask);
        board.tell(number, oversight.concerns(account));
      });
      board.review(now);
    }
  }

  private readonly ask: Ask = (name, request, done) => {
    const [{ time }, node] = [this.world, this.world.node(name)];
    let isDone = false;
    const finish = (answer?: Testimony): void => {
      if (!isDone) done(answer);
      isDone = true;
    };
    const carry = (arrive: () => void, delayMs = this.delayMs()): unknown =>
      delayMs < Infinity && time.after(delayMs, arrive);
    time.after(ANSWER_MS, finish);
    carry(() => {
      const { sequencer } = node;
      if (!sequencer || node.isFrozen) return;
      const answer = testify(sequencer, { boot: node.boots, at: sequencer.now }, request);
      if (answer.isHeld) this.lastWordAt = time.now;
      carry(() => finish(answer));
    });
  };
}

import type { Bus } from '@belay/nats';
import type { ServiceName } from '@belay/oversight';
import type { Failure, ListedCircuit, NodeEntry, Outage } from '@belay/timeline';
import type { Answer, Question } from './answers';
import { type Edition, type Listing, type ListingQuestion, unpack } from './listing';
import { askPartition, fromCheckpoint } from './survey';

/** A reader's copy of what one service lists for one partition. */
export class FollowedPartition {
  circuits = new Map<string, ListedCircuit>();
  nodes: NodeEntry[] = [];
  pieces: (Outage | Failure)[] = [];
  /** Up to when the copy has all facts. Undefined until there is a copy. */
  asOf: number | undefined;
  /** How its last question fared. */
  outcome: 'answered' | 'absent' | 'busy' | undefined;
  private edition: Edition | undefined;

  constructor(
    private readonly bus: Bus,
    readonly service: ServiceName,
    private readonly number: number,
  ) {}

  private get question(): ListingQuestion {
    return { type: 'listing', known: this.edition, withNodes: this.service === 'mlacp' };
  }

  async refresh(): Promise<void> {
    const askedAt = Date.now();
    const answer = await askPartition(this.bus, [this.service, this.number], this.question);
    this.outcome = typeof answer === 'string' ? answer : 'answered';
    if (typeof answer !== 'string' && !this.take(answer, askedAt)) await this.refresh();
  }

  /** For want of a replica. */
  async readCheckpoint(): Promise<void> {
    const answer = await fromCheckpoint(this.bus, this.service, this.number, this.question);
    if (answer) this.take(answer, Date.now());
  }

  async askReplica(question: Question): Promise<Answer> {
    const answer = await askPartition(this.bus, [this.service, this.number], question);
    if (typeof answer === 'string') throw new Error(`The replica of ${this.service} is ${answer}.`);
    return answer;
  }

  /** From its replica, or else from its checkpoint. */
  async ask(question: Question): Promise<Answer | undefined> {
    const answer = await askPartition(this.bus, [this.service, this.number], question);
    return typeof answer === 'string' ? fromCheckpoint(this.bus, this.service, this.number, question) : answer;
  }

  /** False if a circuit has gone, which only the whole listing shows. What has changed gets a new list or map. */
  private take({ listing, behindMs }: Answer, askedAt: number): boolean {
    const { edition, isWhole, count, circuits, nodes = this.nodes, pieces = this.pieces } = listing as Listing;
    if (isWhole || circuits.length > 0) {
      const lists = new Map<string, string[]>();
      this.circuits = new Map(isWhole ? [] : this.circuits);
      for (const packed of circuits) this.circuits.set(packed[0], unpack(packed, lists));
    }
    const isComplete = isWhole || this.circuits.size === count;
    [this.nodes, this.pieces, this.asOf] = [nodes, pieces, askedAt - behindMs];
    this.edition = isComplete ? edition : undefined;
    return isComplete;
  }
}

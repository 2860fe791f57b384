import { listOf } from '@belay/actors';
import { redundancyAlarms } from '@belay/redundancy';
import type { Fact, PartitionAccount } from '@belay/timeline';
import { type Concern, serviceAlarms } from './alarms';
import { Dispute } from './dispute';
import { type Election, Elections, type SavedElections } from './elections';
import type { Oversight } from './oversight';
import type { Testimony, WitnessRequest } from './testimony';

/** A lease is renewed this often. A node that has not answered within `ANSWER_MS` has given no proof. */
export const ROUND_MS = 200;
export const ANSWER_MS = 400;
/** A member that has died seems to forward for ever, and is asked ever more seldom. */
const LONGEST_PAUSE_MS = 30_000;

/** Calls `done` once, with nothing if no answer came within `ANSWER_MS`. */
export type Ask = (node: string, request: WitnessRequest, done: (answer?: Testimony) => void) => void;

interface Hearing {
  dispute: Dispute;
  nextAt: number;
  pauseMs: number;
  isBusy: boolean;
  /** The members' last answers bore it out. */
  isProven: boolean;
}

const nodesOf = ({ seats }: Election): string[] => seats.map(({ node }) => node).sort();

/**
 * The logic of `mlacp` and of `pw-red`. Where the facts show two members that forward the same, it asks both, and tells
 * one to yield for as long as the other goes on proving that it forwards.
 */
export class Witness implements Oversight {
  private readonly elections: Elections;
  private readonly hearings = new Map<string, Hearing>();

  constructor(
    private readonly unit: WitnessRequest['unit'],
    private readonly partition: number,
    saved?: unknown,
  ) {
    this.elections = new Elections(unit === 'mlacp' ? 'bundle' : 'service', saved as SavedElections | undefined);
  }

  save(): SavedElections {
    return this.elections.save();
  }

  take(node: string, facts: readonly Fact[]): void {
    this.elections.take(node, facts);
    if (!facts.some((fact) => fact.type === 'change')) return;
    for (const hearing of this.hearings.values())
      if (hearing.dispute.nodes.includes(node)) Object.assign(hearing, { nextAt: 0, pauseMs: ROUND_MS });
  }

  /** Call it every `ROUND_MS`. */
  round(now: number, ask: Ask): void {
    const doubled = new Set(this.elections.doubled.map(({ id }) => id));
    for (const election of this.elections.doubled) {
      const { doubledSince } = this.hearingOf(nodesOf(election)).dispute;
      if (!doubledSince.has(election.id)) doubledSince.set(election.id, now);
    }
    for (const [key, hearing] of this.hearings) {
      const { doubledSince } = hearing.dispute;
      for (const id of doubledSince.keys()) if (!doubled.has(id)) doubledSince.delete(id);
      if (hearing.isBusy) continue;
      if (hearing.dispute.isOver) this.hearings.delete(key);
      else if (now >= hearing.nextAt) this.hear(hearing, now, ask);
    }
  }

  concerns(account: PartitionAccount): Concern[] {
    return [...this.doubledOnes(), ...(this.unit === 'mlacp' ? this.silentSites(account) : [])];
  }

  private hearingOf(nodes: string[]): Hearing {
    const key = JSON.stringify(nodes);
    let hearing = this.hearings.get(key);
    if (!hearing) {
      const dispute = new Dispute(String(this.partition), nodes, this.elections);
      this.hearings.set(key, (hearing = { dispute, nextAt: 0, pauseMs: ROUND_MS, isBusy: false, isProven: false }));
    }
    return hearing;
  }

  private hear(hearing: Hearing, now: number, ask: Ask): void {
    const [{ dispute }, { unit }, answers] = [hearing, this, new Map<string, Testimony>()];
    let awaited = dispute.nodes.length;
    const rule = (): void => {
      const { orders, isProven } = dispute.rule(answers, now);
      const pauseMs = isProven ? 0 : Math.min(Math.max(ROUND_MS, hearing.pauseMs * 1.5), LONGEST_PAUSE_MS);
      Object.assign(hearing, { isProven, pauseMs, nextAt: now + pauseMs, isBusy: orders.length > 0 });
      awaited = orders.length;
      for (const order of orders) {
        const { node, boot, word } = dispute.shortened(order);
        ask(node, { unit, word, boot }, (answer) => {
          dispute.answered(order, answer?.isHeld);
          hearing.isBusy = --awaited > 0;
        });
      }
    };
    hearing.isBusy = true;
    for (const node of dispute.nodes) {
      ask(node, { unit }, (answer) => {
        if (answer) answers.set(node, answer);
        if (--awaited === 0) rule();
      });
    }
  }

  private doubledOnes(): Concern[] {
    return [...this.hearings.values()].flatMap(({ dispute: { nodes, doubledSince }, isProven }) => {
      const circuits = [...doubledSince.keys()].flatMap((id) => [...(this.elections.byId.get(id)?.circuits ?? [])]);
      if (!isProven || circuits.length === 0) return [];
      const message = `${listOf(nodes)} forward the same ${this.unit === 'mlacp' ? 'bundles' : 'services'}`;
      return { kind: redundancyAlarms.bothForwarding, subject: `${this.unit} ${nodes.join(' ')}`, message, circuits };
    });
  }

  private silentSites(account: PartitionAccount): Concern[] {
    if (!account.silence.hasAny) return [];
    const silent = new Map(account.nodes.flatMap(({ node, silentSince, end }) => (silentSince ? [[node, end]] : [])));
    const sites = new Map<string, string[]>();
    for (const nodes of Array.from(this.elections.byId.values(), nodesOf)) {
      const isSilent = nodes.every((node) => silent.has(node));
      if (isSilent && nodes.some((node) => silent.get(node)?.type !== 'stop')) sites.set(nodes.join(' '), nodes);
    }
    return Array.from(sites, ([subject, nodes]) => {
      return { kind: serviceAlarms.siteSilent, subject, message: `nothing is heard of ${listOf(nodes)}`, circuits: [] };
    });
  }
}

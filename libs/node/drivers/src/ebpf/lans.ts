import { randomBytes } from 'node:crypto';
import { MAC_AGEING_MS, type ServiceIntent } from '@belay/dataplane';
import { Rows } from './rows';
import { ENDPOINT_BITS, type Tables, TICK_NS } from './tables';

const MAC_LIMIT = 131_072;
const GENERATIONS = 2 ** (32 - ENDPOINT_BITS) - 1;
/** The table of addresses is swept in steps, so that the gateway is never held up for long. */
const SWEEP = { slots: 65_536, stepMs: 10, longestPauseMs: 10_000 };

interface Lan {
  flushes: number;
  ageingMs: number;
  /** The rows of its endpoints, in the order of the kernel's list. */
  members: number[];
}

/** What each VPLS has beside its endpoints: the list that it floods to, and the addresses that the program learns. */
export class Lans {
  private readonly rows: Rows;
  private readonly lans = new Map<number, Lan>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly tables: Tables) {
    this.rows = new Rows(tables.lans, 'VPLS services');
    tables.node.setLong(0, 'addressSeed', randomBytes(8).readBigInt64LE() | 1n);
  }

  add(): number {
    const row = this.rows.take();
    this.lans.set(row, { flushes: -1, ageingMs: Infinity, members: [] });
    return row;
  }

  set(row: number, { flushes, macLimit = MAC_LIMIT, macAgeingMs = MAC_AGEING_MS }: ServiceIntent): void {
    const lan = this.lans.get(row) as Lan;
    this.tables.lans.set(row, 'maxAddresses', macLimit);
    this.tables.lans.set(row, 'ageingTicks', Math.ceil((macAgeingMs * 1e6) / TICK_NS));
    if (flushes !== lan.flushes) this.flush(row);
    if (!this.timer || macAgeingMs < Math.min(lan.ageingMs, SWEEP.longestPauseMs)) this.sweepAfter(macAgeingMs);
    Object.assign(lan, { flushes, ageingMs: macAgeingMs });
  }

  /** Changes the list so that a flood that is under way reaches no endpoint twice, and misses none that stays. */
  setMembers(row: number, members: readonly number[]): void {
    const { lans, endpoints } = this.tables;
    const lan = this.lans.get(row) as Lan;
    const [before, after] = [new Set(lan.members), new Set(members)];
    lan.members = [...members.filter((each) => !before.has(each)), ...lan.members.filter((each) => after.has(each))];
    let next = 0;
    for (const member of lan.members.toReversed()) {
      endpoints.set(member, 'next', next);
      next = member;
    }
    lans.set(row, 'first', next);
  }

  remove(row: number): void {
    this.tables.lans.set(row, 'first', 0);
    this.tables.lans.set(row, 'maxAddresses', 0);
    this.flush(row);
    this.lans.delete(row);
    this.rows.free(row);
  }

  countsOf(row: number): { addresses: number; unlearnt: number } {
    const { lans } = this.tables;
    return { addresses: lans.get(row, 'addresses'), unlearnt: Number(lans.getLong(row, 'unlearnt')) };
  }

  close(): void {
    clearTimeout(this.timer);
  }

  /** One write forgets every address. The sweep takes them out of the table later. */
  private flush(row: number): void {
    const { lans } = this.tables;
    lans.set(row, 'generation', (lans.get(row, 'generation') % GENERATIONS) + 1);
    lans.set(row, 'addresses', 0);
  }

  private sweepAfter(ms: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.sweep(0), Math.min(ms, SWEEP.longestPauseMs));
  }

  /** The program ignores an address that is flushed or too old. This frees its slot. */
  private sweep(from: number): void {
    const { lans, addresses } = this.tables;
    const tick = Number(process.hrtime.bigint() / BigInt(TICK_NS));
    const end = from + SWEEP.slots;
    for (let slot = from; slot < end; slot++) {
      const lan = addresses.get(slot, 'keyTop') >>> 16;
      if (lan === 0) continue;
      const generation = lans.get(lan, 'generation');
      const isFresh = ((tick - addresses.get(slot, 'seenTick')) | 0) <= lans.get(lan, 'ageingTicks');
      if (isFresh && addresses.get(slot, 'place') >>> ENDPOINT_BITS === generation) continue;
      const wasCounted = addresses.set(slot, 'place', 0) >>> ENDPOINT_BITS === generation;
      addresses.setLong(slot, 'key', 0n);
      if (wasCounted && lans.get(lan, 'addresses') > 0) lans.add(lan, 'addresses', -1);
    }
    if (end < addresses.capacity) this.timer = setTimeout(() => this.sweep(end), SWEEP.stepMs);
    else if (this.lans.size === 0) this.timer = undefined;
    else this.sweepAfter([...this.lans.values()].reduce((least, { ageingMs }) => Math.min(least, ageingMs), Infinity));
  }
}

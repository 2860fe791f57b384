import { MAC_AGEING_MS, type ServiceIntent } from '@belay/dataplane';
import { Rows } from './rows';
import { type Tables, TICK_NS } from './tables';

const MAC_LIMIT = 131_072;
/** The table of addresses is swept in steps of this many, so that the gateway is never held up for long. */
const SWEEP = { addresses: 2048, stepMs: 5, longestPauseMs: 10_000 };
/** `struct address_key` and `struct address` both have three words. */
const WORDS = 3;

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
  private readonly keys = new Uint32Array(SWEEP.addresses * WORDS);
  private readonly values = new Uint32Array(SWEEP.addresses * WORDS);
  private lastGeneration = 0;
  private timer?: NodeJS.Timeout;

  constructor(private readonly tables: Tables) {
    this.rows = new Rows(tables.lans, 'VPLS services');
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
    this.tables.lans.set(row, 'generation', ++this.lastGeneration);
    this.tables.lans.set(row, 'addresses', 0);
  }

  private sweepAfter(ms: number): void {
    clearTimeout(this.timer);
    const batches = this.tables.addresses.batches(this.keys, this.values, SWEEP.addresses);
    const step = (): void => {
      const { done, value } = batches.next();
      if (!done) {
        this.sweep(value);
        this.timer = setTimeout(step, SWEEP.stepMs);
      } else if (this.lans.size === 0) this.timer = undefined;
      else
        this.sweepAfter([...this.lans.values()].reduce((least, { ageingMs }) => Math.min(least, ageingMs), Infinity));
    };
    this.timer = setTimeout(step, Math.min(ms, SWEEP.longestPauseMs));
  }

  /** The program ignores an address that is flushed or too old. This makes room for others. */
  private sweep(count: number): void {
    const { lans, addresses } = this.tables;
    const tick = Number(process.hrtime.bigint() / BigInt(TICK_NS));
    for (let at = 0; at < count * WORDS; at += WORDS) {
      const [lan = 0, generation, seenTick = 0] = [this.keys[at], this.values[at + 1], this.values[at + 2]];
      const isCounted = generation === lans.get(lan, 'generation');
      if (isCounted && ((tick - seenTick) | 0) <= lans.get(lan, 'ageingTicks')) continue;
      const wasThere = addresses.delete(this.keys.subarray(at, at + WORDS));
      if (wasThere && isCounted && lans.get(lan, 'addresses') > 0) lans.add(lan, 'addresses', -1);
    }
  }
}

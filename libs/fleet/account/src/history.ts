import { createHash } from 'node:crypto';
import { folded } from '@belay/circuits';
import { ANY, type Bus, historyStream, jetstreamOf, messagesOn, subjects, withRetries } from '@belay/nats';
import type { Failure, Finding, Outage } from '@belay/timeline';
import { formatHeader, isOurs, packed, unpacked } from './packing';
import { inParallel } from './pool';

/** What has one root cause is stored under the slot of that cause's time. */
const SLOT_MS = 600_000;
/** Root causes that lie this close may be of one incident. */
const KIN_MS = 60_000;
/** A finding is stored after it has ended, on a clock that may be this far behind its nodes'. */
const CLOCK_MARGIN_MS = 86_400_000;
const FINDINGS_A_MESSAGE = 1000;
const AT_ONCE = 32;

const slotOf = (time: number): string => subjects.incident(String(Math.floor(time / SLOT_MS)));
const timelineOf = (customer: string | null): string =>
  subjects.timeline(
    createHash('sha256')
      .update(folded(customer ?? ''))
      .digest('hex')
      .slice(0, 16),
  );

/** A finding may be stored twice, and a reader takes it once. */
export async function storeFindings(bus: Bus, findings: readonly Finding[]): Promise<void> {
  const bySubject = new Map<string, Finding[][]>();
  const add = (subject: string, finding: Finding): void => {
    const messages = bySubject.get(subject) ?? [];
    bySubject.set(subject, messages);
    if ((messages.at(-1)?.length ?? Infinity) < FINDINGS_A_MESSAGE) messages.at(-1)?.push(finding);
    else messages.push([finding]);
  };
  for (const finding of findings) {
    if (finding.type !== 'span') add(slotOf(finding.root.time), finding);
    if (finding.type !== 'failure') add(timelineOf(finding.heading.customer), finding);
  }
  await inParallel(bySubject, AT_ONCE, async ([subject, messages]) => {
    for (const some of messages)
      await jetstreamOf(bus).publish(subject, await packed(JSON.stringify(some)), { headers: formatHeader() });
  });
}

/** The settled findings, as the stream holds them when it is opened. */
export class History {
  private constructor(
    private readonly bus: Bus,
    private readonly recent: { first: number; last: number },
    private readonly isWhole: boolean,
  ) {}

  /** It gives all that ended at `since` or later, and some more. */
  static async open(bus: Bus, since = -Infinity): Promise<History> {
    const { state } = await withRetries(bus, (streams) => streams.info(historyStream.name));
    let [first, after] = [Math.max(1, state.first_seq), state.last_seq + 1];
    const isWhole = !(Date.parse(state.first_ts) < since - CLOCK_MARGIN_MS);
    while (!isWhole && first < after) {
      const seq = Math.floor((first + after) / 2);
      const message = await withRetries(bus, (streams) => streams.getMessage(historyStream.name, { seq }));
      if (message && message.time.getTime() < since - CLOCK_MARGIN_MS) first = seq + 1;
      else after = seq;
    }
    return new History(bus, { first, last: state.last_seq }, isWhole);
  }

  /** The spans and outages of these customers' circuits, or of all. */
  async timelines(customers?: readonly string[]): Promise<Finding[]> {
    return this.read(customers ? new Set(customers.map(timelineOf)) : [subjects.timeline(ANY)], this.recent);
  }

  /** All outages and failures, each with the others of its incident. `open` are those that are not settled. */
  async incidents(open: readonly (Outage | Failure)[]): Promise<Finding[]> {
    const found = (await this.read([subjects.incident(ANY)], this.recent)) as (Outage | Failure)[];
    if (this.isWhole) return found;
    return [...found, ...(await this.kinOf([...found, ...open], this.recent.first - 1))];
  }

  /** The outages and failures that may be of one incident with any of these. */
  async kinOf(pieces: readonly (Outage | Failure)[], last = this.recent.last): Promise<Finding[]> {
    const slots = pieces.flatMap(({ root: { time } }) => [slotOf(time - KIN_MS), slotOf(time + KIN_MS)]);
    return this.read(new Set(slots), { first: 1, last });
  }

  private async read(wanted: Iterable<string>, range: { first: number; last: number }): Promise<Finding[]> {
    const lists = await inParallel(wanted, AT_ONCE, async (subject) => {
      const found: Finding[][] = [];
      for await (const message of messagesOn(this.bus, historyStream.name, subject, range))
        if (isOurs(message)) found.push(await unpacked<Finding[]>(message.data));
      return found;
    });
    return lists.flat(2);
  }
}

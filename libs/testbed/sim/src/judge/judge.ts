import { Account, type Archive, groupBy } from '@belay/forensics';
import type { Subject } from '@belay/lab';
import type { Heading, Span } from '@belay/timeline';
import { Violation } from '../safety';
import { SeededChoices } from '../seeded-choices';
import { blindTimes } from './blind-times';
import { archiveOf, damage } from './damaged-logs';
import { judgeLightpath } from './light-judge';
import { checkBlame, checkRoot } from './root-judge';
import { TimelineJudge, TOLERANCE_MS } from './timeline-judge';
import type { Truth } from './truth';

function subjectOf(truth: Truth, { objects: [main = ''] }: Heading, node: string): Subject | undefined {
  const name = main.slice(main.indexOf('/') + 1);
  return main.startsWith('service/') ? truth.world.physical.services.get(name) : truth.customerOf(node, name);
}

function judge(truth: Truth, archive: Archive, isWhole: boolean): void {
  const spans: Span[] = [];
  const { incidents } = new Account(archive, (span) => spans.push(span));
  const outages = groupBy(
    incidents.flatMap((incident) => incident.outages),
    ({ heading }) => heading.key,
  );
  for (const [key, own] of groupBy(spans, ({ heading }) => heading.key)) {
    const [{ heading, first }] = own as [Span];
    if (heading.objects[0]?.startsWith('lightpath/')) {
      judgeLightpath(truth, own, outages.get(key) ?? [], { logged: archive.nodes, isWhole });
      continue;
    }
    const subject = subjectOf(truth, heading, first.node);
    if (!subject) continue;
    const blind = blindTimes(truth, subject, archive.nodes);
    const timeline = new TimelineJudge(truth, subject, own, blind.times, truth.of(subject));
    // Logs that end early cannot show that a circuit which was removed has come back.
    timeline.checkSpans(({ outOfService }) => isWhole || outOfService !== 'removed');
    for (const outage of outages.get(key) ?? []) {
      const start = timeline.checkOutage(outage) ?? NaN;
      const loss = truth
        .of(subject)
        .find(
          ({ time }, index, all) =>
            Math.abs(time - start) < TOLERANCE_MS &&
            (all[index + 1]?.time ?? Infinity) > start &&
            all[index - 1]?.traffic === 'up' &&
            all[index]?.traffic === 'down',
        );
      if (loss && outage.afterMs + outage.lengthMs > 0 && loss.time <= start)
        checkBlame(truth, outage.root, outage.first.node, loss.time);
    }
    const unknown = own.find(
      ({ state, outOfService, lengthMs }) => state === 'unknown' && !outOfService && lengthMs > TOLERANCE_MS,
    );
    if (isWhole && !blind.mayBeUnknown && unknown && unknown !== own.at(-1))
      throw new Violation(
        'true timeline',
        `${subject.name} is unknown for ${unknown.lengthMs} ms though the logs are whole: ${unknown.reason}`,
      );
  }
  for (const { root } of incidents) checkRoot(truth, root);
}

/** Checks each circuit's timeline, each outage and each root cause: from the whole logs, and again from damaged ones. */
export function judgeAccount(truth: Truth): void {
  const { nodes, options } = truth.world;
  const writers = [...nodes.values()].filter(({ disk }) => disk.list().length > 0);
  if (writers.length === 0) return;
  judge(truth, archiveOf(writers), true);
  const { archive, how } = damage(writers, new SeededChoices(options.seed, 'damage'));
  try {
    judge(truth, archive, false);
  } catch (error) {
    throw error instanceof Violation ? new Violation(error.invariant, `${how}, ${error.message}`) : error;
  }
}

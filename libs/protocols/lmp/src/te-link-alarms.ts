import type { Kernel } from '@belay/actors';
import { dataLinksText, isWatched, lmpAlarms, someOf } from './alarms';
import { miswiringText } from './link-condition';
import { isMiswired, type LinkRow } from './link-row';
import type { TeLink } from './te-link';

const { mismatch: MISMATCH, miswired: MISWIRED, testFailed: TEST_FAILED } = lmpAlarms;

const hasProblem = (link: LinkRow): boolean => Boolean(link.mismatch || link.hasFailedTest) || isMiswired(link);

/** What correlation and verification found: one alarm of each kind, however many data links it concerns. */
export function setTeLinkAlarms(alarms: Kernel['alarms'], { id, data, ref }: TeLink, links: readonly LinkRow[]): void {
  if (!isWatched(data.config)) return clearTeLinkAlarms(alarms, id);
  const problems = links.filter((link) => hasProblem(link) && isWatched(link.config));
  const mismatches = [data.mismatch ?? data.refusal, ...problems.map(({ mismatch }) => mismatch)].flatMap(
    (text) => text || [],
  );
  const failed = problems.filter(({ hasFailedTest }) => hasFailedTest).map(({ config }) => config.id);
  const placed = (finding: string | false): string | false =>
    finding && `TE link ${id} to ${data.neighbor}: ${finding}`;
  alarms.set(MISMATCH, id, placed(someOf(mismatches, '; ')), ref);
  alarms.set(MISWIRED, id, placed(someOf(problems.filter(isMiswired).map(miswiringText), '; ')), ref);
  alarms.set(TEST_FAILED, id, placed(failed.length > 0 && `no Test got through on ${dataLinksText(failed)}`), ref);
}

export function clearTeLinkAlarms(alarms: Kernel['alarms'], id: string): void {
  for (const kind of [MISMATCH, MISWIRED, TEST_FAILED]) alarms.clear(kind, id);
}

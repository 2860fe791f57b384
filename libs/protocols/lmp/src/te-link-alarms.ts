import type { AlarmKind, Kernel } from '@belay/actors';
import { dataLinksText, isWatched, lmpAlarms, ridersOf, someOf, workOn } from './alarms';
import { miswiringText } from './link-condition';
import { isMiswired, type LinkRow } from './link-row';
import type { TeLink } from './te-link';

const { mismatch: MISMATCH, miswired: MISWIRED, testFailed: TEST_FAILED, monitorSilent: SILENT } = lmpAlarms;

const hasProblem = (link: LinkRow): boolean =>
  Boolean(link.mismatch || link.hasFailedTest || link.isSilent) || isMiswired(link);
const idsOf = (links: readonly LinkRow[]): string => dataLinksText(links.map(({ config }) => config.id));

/** One alarm of each kind, however many data links it concerns. Maintenance hides no fault that it may have caused for good. */
export function setTeLinkAlarms({ alarms, node }: Kernel, { id, data, ref }: TeLink, links: readonly LinkRow[]): void {
  if (data.config.shutdown) return clearTeLinkAlarms(alarms, id);
  const problems = links.filter((link) => hasProblem(link) && !link.config.shutdown);
  const set = (kind: AlarmKind, some: LinkRow[], finding: string | false, planned?: string): void =>
    finding
      ? alarms.raise(kind, id, `TE link ${id} to ${data.neighbor}: ${finding}`, ref, ridersOf(node, some), planned)
      : alarms.clear(kind, id);
  const disputed = problems.filter(({ mismatch }) => mismatch);
  const mismatches = [data.mismatch ?? data.refusal, ...disputed.map(({ mismatch }) => mismatch)];
  set(
    MISMATCH,
    disputed,
    someOf(
      mismatches.flatMap((text) => text || []),
      '; ',
    ),
  );
  const miswired = problems.filter(isMiswired);
  set(MISWIRED, miswired, someOf(miswired.map(miswiringText), '; '));
  const failed = problems.filter(
    ({ hasFailedTest, config }) => hasFailedTest && isWatched(config) && isWatched(data.config),
  );
  set(TEST_FAILED, failed, failed.length > 0 && `no Test got through on ${idsOf(failed)}`, workOn(failed));
  const silent = problems.filter(({ isSilent }) => isSilent);
  set(SILENT, silent, silent.length > 0 && `the signal on ${idsOf(silent)} is no longer reported`);
}

export function clearTeLinkAlarms(alarms: Kernel['alarms'], id: string): void {
  for (const kind of [MISMATCH, MISWIRED, TEST_FAILED, SILENT]) alarms.clear(kind, id);
}

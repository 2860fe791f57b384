import { setTimeout as delay } from 'node:timers/promises';
import { linksNamed, type NodeLmpRow, placedLinks, type TeLinkRow } from '@belay/lmp';
import type { Command } from 'commander';
import { EXIT } from '../exit';
import { table } from '../table';
import { ask, report, withTarget, type Target } from '../target';
import { print, printable, printJson } from '../terminal';

export const examples = ['belay verify 1 --data /var/lib/belay', 'belay verify 1/5 --accept --data /var/lib/belay'];

const POLL_MS = 100;

async function teLinkNamed(name: string, target: Target): Promise<TeLinkRow | undefined> {
  const { rows = [] } = await ask(target, { type: 'show', view: 'lmp' });
  return linksNamed(placedLinks(rows as unknown as NodeLmpRow[]), name)[0]?.links[0]?.teLink;
}

async function verify(teLink: string, { accept, ...target }: Target & { accept?: boolean }): Promise<void> {
  const reply = await ask(target, { type: 'verify', teLink, accept });
  if (!reply.ok || accept) return report(reply, target);
  let found;
  // The node ends every verification by its own timers.
  while ((found = await teLinkNamed(teLink, target))?.verification?.state === 'running') await delay(POLL_MS);
  if (!found?.verification)
    return report({ ok: false, message: `The verification of ${teLink} was lost in a reload or a restart.` }, target);
  const { state, reason, results } = found.verification;
  const count = (...kinds: string[]): number => results.filter(({ result }) => kinds.includes(result)).length;
  const ok = state === 'done' && count('miswired', 'failed') === 0 && (count('ok') > 0 || count('no interface') === 0);
  const tally = `${count('ok')} ok, ${count('miswired')} miswired, ${count('failed')} failed, ${count('allocated', 'shut down', 'no interface')} left alone`;
  const message =
    state === 'done'
      ? `TE link ${found.id}: ${tally}.`
      : `The verification of TE link ${found.id} was cut short: ${reason}.`;
  if (!ok) process.exitCode = EXIT.failure;
  if (target.json) return printJson({ ok, message, teLink: found.id, dataLinks: results });
  const lines = results.map(({ id, expected, found: far, foundTeLink, result }) => ({
    cells: [id, expected ?? '-', foundTeLink === undefined ? (far ?? '-') : `${foundTeLink}/${far}`, result].map(
      String,
    ),
  }));
  return print([...table(['DATA-LINK', 'EXPECTED', 'FOUND', 'RESULT'], lines), printable(message)]);
}

export function define(command: Command): void {
  withTarget(command)
    .argument('<link>', 'a TE link, TE-LINK/DATA-LINK, an interface or a description')
    .option('--accept', 'test nothing, and vouch for the wiring, as of a lit link that you have checked')
    .action(verify);
}

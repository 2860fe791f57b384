import { listOf } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { ControlReply, ReloadRequest, RollbackRequest } from '@belay/control';
import { type Forecast, forecast, type NodeCommand } from '@belay/what-if';
import { forecastText } from './forecast-text';
import { situationIn, withSituations } from './situation-source';
import { ask, report, type Target } from './target';
import { say, warn } from './terminal';

/**
 * What new configurations would do, wave after wave. `mute` are nodes that would change and did not say to what. A dry run
 * has its answer without a forecast, so the lack of one is only a warning.
 */
export async function forecastWaves(
  target: Target,
  waves: NodeConfig[][],
  mute: string[] = [],
): Promise<Forecast | undefined> {
  if (mute.length > 0)
    warn(
      `the change of ${listOf(mute)} is not simulated: it was refused, or the node is down or runs an older release.`,
    );
  if (waves.flat().length === 0) return undefined;
  return withSituations(target, (source) => forecast({ waves }, source)).catch(({ message }: Error) => {
    warn(`the change could not be simulated: ${message}`);
    return undefined;
  });
}

export async function sayForecast(whatIf: Forecast | undefined, { json }: Pick<Target, 'json'>): Promise<void> {
  if (whatIf && !json) await say(`\n${forecastText(whatIf)}`);
}

async function reportWith(reply: ControlReply, whatIf: Forecast | undefined, target: Target): Promise<void> {
  await report(Object.assign(reply, { whatIf }), target);
  await sayForecast(whatIf, target);
}

/** The dry run of a reload or a rollback. */
export async function tryRequest(target: Target, request: ReloadRequest | RollbackRequest): Promise<void> {
  const { proposed, ...reply } = await ask(target, { ...request, dryRun: true, withProposed: true });
  const isChange = (reply.changes ?? []).length > 0;
  const mute = isChange && reply.ok && !proposed ? [target.node ?? 'the node'] : [];
  await reportWith(reply, await forecastWaves(target, isChange && proposed ? [[proposed]] : [], mute), target);
}

/** The dry run of a drain or a switchover. The node is only asked: an older one would ignore a flag, and act. */
export async function tryCommand(target: Target, command: NodeCommand, force = false): Promise<void> {
  const own = situationIn(await ask(target, { type: 'situation' }), target.node ?? 'The node');
  const { name: node } = own.config;
  const whatIf = await withSituations(target, (source) =>
    forecast({ node, command }, async (asked) => (asked.address === undefined ? own : source(asked))),
  );
  const isRefused = command.type === 'drain' && command.drained && !force && own.stranded.length > 0;
  const message = isRefused
    ? `No peer can carry ${listOf(own.stranded)}, so a drain needs --force.`
    : `${node} would take this ${command.type}.`;
  await reportWith({ ok: true, message: `${message} Nothing has changed.` }, whatIf, target);
}

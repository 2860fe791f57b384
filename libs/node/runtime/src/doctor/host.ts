import type { NodeConfig } from '@belay/config';
import { orOk, problem, type Verdict, warning } from '@belay/drivers';
import { LinkMonitor, mayRunInRealTime } from '@belay/linux';
import { FilteredBridges } from '../filtered-bridges';
import { runtimeAlarms } from '../host-alarms';
import { exposedSecrets, keptCarrier, needsRealTime, type SecretFiles } from '../host-checks';
import { bridgePortsOf } from '../port-roles';

const withRemedy = (message: string, alarm: keyof typeof runtimeAlarms): string =>
  `${message[0]?.toUpperCase()}${message.slice(1)}. ${runtimeAlarms[alarm].remedy}`;

function examineFirewall(config: NodeConfig): Verdict[] {
  const links = new LinkMonitor();
  const bridges = new FilteredBridges(links);
  bridges.update(bridgePortsOf(config));
  bridges.close();
  links.close();
  return bridges.summary ? [problem(withRemedy(bridges.summary, 'bridgeFiltered'))] : [];
}

/** What a running node raises alarms for. Its priority is its own, so that is tried only for one that does not run. */
export async function examineHostSettings(
  config: NodeConfig,
  files: SecretFiles,
  isRunning: boolean,
): Promise<Verdict[]> {
  const verdicts = examineFirewall(config);
  for (const { find, alarm } of [keptCarrier, exposedSecrets(files)])
    for (const [, message] of await find(config)) verdicts.push(warning(withRemedy(message, alarm)));
  if (!isRunning && needsRealTime(config) && !mayRunInRealTime())
    verdicts.push(
      warning(withRemedy('real-time priority is refused, so BFD may flap on a busy host', 'realTimeRefused')),
    );
  return orOk(
    verdicts,
    'No firewall drops bridged packets, no NIC is known to keep carrier, and no secret is open to all.',
  );
}

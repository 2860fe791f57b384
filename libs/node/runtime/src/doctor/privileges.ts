import { DATAPLANES, type NodeConfig } from '@belay/config';
import { orOk, problem, type Verdict } from '@belay/drivers';
import { lacksCapability as lacks } from '@belay/linux';
import { hasDataLinks } from '../pacer/socket-plan';
import { customerPortsOf, portsOf } from '../port-roles';

/** CAP_NET_BIND_SERVICE is not checked here: `examinePorts` finds its lack by binding the ports. */
export function examinePrivileges(config: NodeConfig): Verdict[] {
  const verdicts: Verdict[] = [];
  if (portsOf(config).length > 0 && lacks('CAP_NET_RAW')) {
    verdicts.push(problem('LACP needs CAP_NET_RAW. Run as root, or grant it.'));
  }
  if (hasDataLinks(config) && lacks('CAP_NET_RAW')) {
    verdicts.push(problem("LMP's Test messages need CAP_NET_RAW. Run as root, or grant it."));
  }
  if (DATAPLANES[config.dataplane].drivesHostLinks && lacks('CAP_NET_ADMIN')) {
    verdicts.push(problem(`The ${config.dataplane} data plane needs CAP_NET_ADMIN. Run as root, or grant it.`));
  } else if (customerPortsOf(config).length > 0 && lacks('CAP_NET_ADMIN')) {
    verdicts.push(problem("Isolating the host from customers' ports needs CAP_NET_ADMIN. Run as root, or grant it."));
  }
  return orOk(verdicts, "This user has the capabilities that the node's sockets and interfaces need.");
}

import type { ViewRow } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import type { MlacpRow } from '@belay/mlacp';
import type { ServiceStateRow } from '@belay/pseudowire';
import type { ElectionRow } from '@belay/redundancy';
import type { HostRow } from './host-contract';
import type { Sequencer } from './sequencer';

/** Changes whenever a situation, or the `NodeConfig` in it, would mean something else to another build. */
export const SITUATION_FORMAT = 1;

/** What a simulation needs to start where a running node is now. Peers and objects have the node's own names for them. */
export interface Situation extends Omit<HostRow, keyof ViewRow> {
  format: number;
  config: NodeConfig;
  /** What it forwards that no peer could take over. */
  stranded: string[];
  /** The peers with which each protocol is up. */
  sessions: { ldp: string[]; bfd: string[] };
  elections: Pick<ElectionRow, 'name' | 'role' | 'isPinned' | 'members'>[];
  /** Only those that have a pseudowire down, or that were switched over to a remote PE. */
  services: { name: string; downTo: string[]; preferredPeer?: string }[];
}

export function situationOf(config: NodeConfig, sequencer: Pick<Sequencer, 'view' | 'carried'>): Situation {
  const rowsOf = <Row>(view: string): Row[] => sequencer.view(view) as Row[];
  const [{ isDrained, foundCores, brokenLinks }] = rowsOf<HostRow>('host') as [HostRow];
  const usesLacp = new Set(
    config.groups.flatMap(
      ({ mlacp }) =>
        mlacp?.bundles.filter(({ lacp, switchover }) => lacp && switchover !== 'link-down').map(({ name }) => name) ??
        [],
    ),
  );
  // A CE that does not answer is as good as a cut.
  const silent = rowsOf<MlacpRow>('mlacp')
    .filter(({ bundle, role, fallback }) => usesLacp.has(bundle) && role !== 'disabled' && !fallback)
    .flatMap(({ ports }) => ports.flatMap(({ name, partner }) => (partner === null ? name : [])));
  const peersOf = (view: string, state: string): string[] =>
    rowsOf<{ peer: string; state: string; path?: string }>(view)
      .filter((row) => row.state === state && (row.path ?? 'primary') === 'primary')
      .map(({ peer }) => peer);
  return {
    ...{ format: SITUATION_FORMAT, config, isDrained, foundCores },
    brokenLinks: [...new Set([...brokenLinks, ...silent])],
    stranded: sequencer.carried().flatMap((each) => (each.protected ? [] : each.name)),
    sessions: { ldp: peersOf('ldp', 'OPERATIONAL'), bfd: peersOf('bfd', 'Up') },
    elections: rowsOf<ElectionRow>('elections').map(({ name, role, isPinned, members }) => ({
      name,
      role,
      isPinned,
      members,
    })),
    services: rowsOf<ServiceStateRow>('services').flatMap(({ name, pseudowires, preferredPeer }) => {
      const downTo = pseudowires.flatMap(({ node, role }) => (role === 'down' ? node : []));
      return downTo.length > 0 || preferredPeer !== undefined ? { name, downTo, preferredPeer } : [];
    }),
  };
}

import type { NodeConfig } from '@belay/config';

export interface ConfiguredActors {
  kind: string;
  state: string;
  ids: string[];
}

/** The gateway's actors that a configuration creates, with their initial states. No record holds either. */
export function configuredActors({ peers, groups, services, lmp }: NodeConfig): ConfiguredActors[] {
  const neighbors = lmp?.neighbors ?? [];
  const teLinks = neighbors.flatMap((neighbor) => neighbor.teLinks);
  const dataLinks = teLinks.flatMap((owner) => owner.dataLinks.map(({ id }) => `${owner.id}/${id}`));
  const elected = new Set(services.map(({ redundancy }) => redundancy?.group));
  const applications = groups.flatMap(({ id, shutdown, members, mlacp }) => {
    const names = shutdown ? [] : [mlacp ? 'mlacp' : [], elected.has(id) ? 'pw-red' : []].flat();
    return members.flatMap((peer) => names.map((name) => `${id}/${peer}/${name}`));
  });
  const of = (kind: string, state: string, ids: string[]): ConfiguredActors => ({ kind, state, ids });
  return [
    of(
      'bfd-session',
      'Down',
      peers.flatMap(({ name, bfd, backup }) => [bfd ? name : [], backup ? `${name}/backup` : []].flat()),
    ),
    of(
      'ldp-session',
      'NON EXISTENT',
      peers.flatMap(({ name, dedicatedSession }) => (dedicatedSession ? [name, `${name}/iccp`] : name)),
    ),
    of(
      'iccp-connection',
      'NONEXISTENT',
      groups.toSorted((a, b) => a.id - b.id).flatMap(({ id, members }) => members.map((peer) => `${id}/${peer}`)),
    ),
    of('iccp-application', 'NONEXISTENT', applications),
    of(
      'lmp-control-channel',
      'Down',
      neighbors.flatMap(({ controlChannels }) => controlChannels.map(({ id }) => String(id))),
    ),
    of(
      'lmp-te-link',
      'Down',
      teLinks.map(({ id }) => String(id)),
    ),
    of('lmp-data-link', 'Down', dataLinks),
    of('lmp-passive-data-link', 'Down', dataLinks),
  ];
}

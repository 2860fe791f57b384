import { groupFile, networkOf, type Shape } from './network.fixture';

type Keys = Record<string, any>;

/** pe1 and pe2 with be1, and a service of each name on it to the remote PE that `remotes` gives. */
export function servicesFile(
  remotes: Record<string, number>,
  keys: (member: number) => Keys = () => ({}),
  shape?: Shape,
) {
  const file = groupFile({ group: () => ({ 'core-interfaces': undefined }), ...shape });
  Object.entries(remotes).forEach(([name, number], index) => {
    const remote = (file.nodes[`pe${number}`] ??= { 'router-id': `10.0.0.${number}`, peers: {}, services: [] });
    const ends = [1, 2].map((member) => {
      const node = file.nodes[`pe${member}`];
      const pwId = { 'pw-id': 10 * (index + 1) + member };
      node.peers[`pe${number}`] = { address: `10.0.0.${number}` };
      remote.peers[`pe${member}`] = { address: `10.0.0.${member}` };
      (node.services ??= []).push({
        name,
        attachment: { bundle: 'be1', vlan: index + 1 },
        pseudowires: [{ peer: `pe${number}`, ...pwId }],
        ...keys(member),
      });
      return { peer: `pe${member}`, ...pwId };
    });
    remote.services.push({ name, type: keys(1)['type'], pseudowires: ends });
  });
  return file;
}

/** The network once it is up, with no outage or transition on record. */
export function started(file: object, seed = 1) {
  const network = networkOf(file, { seed });
  network.world.startAll();
  network.wait(5000);
  network.outages();
  network.transitions.length = 0;
  return { ...network, bundle: (node: string) => network.rows('mlacp', node)[0] };
}

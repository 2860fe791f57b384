import type { FaultRow, LmpRow } from '@belay/lmp';
import { Violation } from './safety';
import type { World } from './world';

/** One end of a fibre. */
interface End {
  node: string;
  /** `TE-LINK/DATA-LINK`, and `NODE/INTERFACE`. */
  name: string;
  end: string;
  isAgreed: boolean;
  crossConnectedFrom?: string;
  /** Whether the node accuses the span that arrives here, or the one that leaves. A foreign node shows neither. */
  accuses?(asDownstream: boolean): boolean;
}

function belaysEnds(world: World): End[] {
  const accused = new Set(
    world
      .view<FaultRow>('faults')
      .flatMap(({ node, downstream, dataLinks, localised }) =>
        localised ? dataLinks.map((id) => `${node} ${id} ${downstream === node}`) : [],
      ),
  );
  return world.view<LmpRow>('lmp').flatMap(({ node, teLinks }) =>
    teLinks.flatMap(({ id: teLink, state, dataLinks }) =>
      dataLinks.map(({ id, remoteId, interface: name, crossConnectedFrom }) => ({
        ...{ node, name: `${teLink}/${id}`, end: `${node}/${name}`, crossConnectedFrom },
        isAgreed: state === 'Up' && remoteId !== null,
        accuses: (asDownstream: boolean) => accused.has(`${node} ${id} ${asDownstream}`),
      })),
    ),
  );
}

function foreignEnds({ scenario }: World): End[] {
  const nodes = scenario.nodes.filter(({ name }) => scenario.foreign.includes(name));
  return nodes.flatMap(({ name: node, lmp }) => {
    const feeds = new Map<string, string>();
    for (const { from, to, bothWays } of lmp?.crossConnects ?? []) {
      feeds.set(to, from);
      if (bothWays) feeds.set(from, to);
    }
    const teLinks = lmp?.neighbors.flatMap((neighbor) => neighbor.teLinks) ?? [];
    return teLinks.flatMap(({ id, dataLinks }) =>
      dataLinks.map((link) => {
        const name = `${id}/${link.id}`;
        return { node, name, end: `${node}/${link.interface}`, isAgreed: true, crossConnectedFrom: feeds.get(name) };
      }),
    );
  });
}

/** Compares the spans that the nodes accuse with the fibres that are cut. It shares no logic with the localiser. */
export function wrongAccusation(world: World): Violation | undefined {
  const { wiring } = world.physical;
  const links = [...belaysEnds(world), ...foreignEnds(world)];
  const byEnd = new Map(links.map((link) => [link.end, link]));
  const byName = new Map(links.map((link) => [`${link.node} ${link.name}`, link]));
  for (const sender of links) {
    const receiver = byEnd.get(wiring.farEnd(sender.end) ?? '');
    if (!receiver) continue;
    const input = byName.get(`${sender.node} ${sender.crossConnectedFrom}`);
    const isCut = wiring.isCutFrom(sender.end);
    const accusers = [sender.accuses?.(false), receiver.accuses?.(true)];
    const span = `the span from ${sender.end} to ${receiver.end}`;
    if (!isCut && accusers.includes(true))
      return new Violation('no innocent span', `${span} is whole, and stands accused`);
    const isEvident = isCut && sender.isAgreed && receiver.isAgreed && (!input || wiring.hasCarrier(input.end));
    if (isEvident && accusers.includes(false))
      return new Violation('guilty span found', `${span} is cut, and not accused at both ends`);
  }
  return undefined;
}

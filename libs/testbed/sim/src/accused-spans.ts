import type { FaultRow, LmpRow, TeLinkRow } from '@belay/lmp';
import { Violation } from './safety';
import type { World } from './world';

/** Compares the spans that the nodes accuse with the fibres that are cut. It shares no logic with the localiser. */
export function wrongAccusation(world: World): Violation | undefined {
  const { wiring } = world.physical;
  const faults = world.view<FaultRow>('faults');
  const accuses = ({ node, id }: TeLinkRow['dataLinks'][number] & { node: string }, asDownstream: boolean): boolean =>
    faults.some((row) => row.node === node && (row.downstream === node) === asDownstream && row.dataLinks.includes(id));
  const links = world.view<LmpRow>('lmp').flatMap(({ node, teLinks }) =>
    teLinks.flatMap(({ id: teLink, state, dataLinks }) =>
      dataLinks.map((link) => ({
        ...link,
        node,
        name: `${teLink}/${link.id}`,
        end: `${node}/${link.interface}`,
        isAgreed: state === 'Up' && link.remoteId !== null,
      })),
    ),
  );
  for (const sender of links) {
    const receiver = links.find(({ end }) => end === wiring.farEnd(sender.end));
    if (!receiver) continue;
    const input = links.find(({ node, name }) => node === sender.node && name === sender.crossConnectedFrom);
    const isCut = wiring.isCutFrom(sender.end);
    const accusers = [accuses(sender, false), accuses(receiver, true)];
    const span = `the span from ${sender.end} to ${receiver.end}`;
    if (!isCut && accusers.includes(true))
      return new Violation('no innocent span', `${span} is whole, and stands accused`);
    const isEvident = isCut && sender.isAgreed && receiver.isAgreed && (!input || wiring.hasCarrier(input.end));
    if (isEvident && accusers.includes(false))
      return new Violation('guilty span found', `${span} is cut, and not accused at both ends`);
  }
  return undefined;
}

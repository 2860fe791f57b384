import { circuitObject, type CircuitPart } from '../facts';
import type { NodeFacts } from './node-facts';

/** One node's part of a hand-made lightpath, in whichever circuit it was put. */
interface User<Circuit> {
  node: NodeFacts;
  part: CircuitPart;
  circuit: Circuit;
}

/** When a node's part had a fibre. */
function timesOf({ node, part: { id } }: Omit<User<never>, 'circuit'>, fibre: string): [from: number, to: number][] {
  return (node.changes.get(circuitObject(id)) ?? []).flatMap(({ state, part, time }, index, all) =>
    state !== 'removed' && part?.light?.ports.some((port) => port.fibre === fibre)
      ? [[time, all[index + 1]?.time ?? Infinity]]
      : [],
  );
}

/** Hand-made cross-connects that have the two ends of a fibre at the same time are one lightpath. */
export class FibreUsers<Circuit> {
  /** By the fibre, and then by the node and its name for the part. */
  private readonly users = new Map<string, Map<string, User<Circuit>>>();

  /** The circuits that a part meets on its fibres. Two that each have a name stay apart. */
  met(node: NodeFacts, part: CircuitPart): Circuit[] {
    return fibresOf(part).flatMap((fibre) => {
      const own = timesOf({ node, part }, fibre);
      const isMet = (user: User<Circuit>): boolean =>
        user.node !== node &&
        Boolean(part.isUnnamed ?? user.part.isUnnamed) &&
        timesOf(user, fibre).some(([from, to]) => own.some(([start, end]) => from < end && start < to));
      return [...(this.users.get(fibre)?.values() ?? [])].filter(isMet).map(({ circuit }) => circuit);
    });
  }

  add(user: User<Circuit>): void {
    for (const fibre of fibresOf(user.part))
      this.users.set(fibre, (this.users.get(fibre) ?? new Map()).set(`${user.node.name} ${user.part.id}`, user));
  }
}

const fibresOf = ({ light }: CircuitPart): string[] =>
  light?.isHandMade ? light.ports.flatMap(({ fibre }) => fibre ?? []) : [];

import { lightpathsOf, type NodeConfig } from '@belay/config';
import type { Wiring } from '@belay/lab';
import type { World } from '../world';

/** One node's part of a lightpath, as the scenario has it. Ends are `NODE/INTERFACE`. */
export interface LightPiece {
  node: string;
  id: string;
  isHandMade: boolean;
  /** Its fibres, each as the end that sends and the end that must receive. */
  fibres: [from: string, to: string][];
  passages: [output: string, input: string][];
}

function piecesOf(node: NodeConfig, wiring: Wiring): LightPiece[] {
  return lightpathsOf(node).map(({ id, short, fibres, passages }) => {
    const endOf = (name: string): string => `${node.name}/${fibres.find((each) => each.name === name)?.link.interface}`;
    const farOf = (name: string): string => wiring.farEnd(endOf(name)) ?? endOf(name);
    const ways = short ? fibres.map(({ name }) => [name, name] as const) : passages;
    return {
      ...{ node: node.name, id, isHandMade: !short },
      fibres: ways.flatMap(([to, from]): LightPiece['fibres'] => [
        [farOf(from), endOf(from)],
        [endOf(to), farOf(to)],
      ]),
      passages: passages.map(([to, from]) => [endOf(to), endOf(from)]),
    };
  });
}

/** Records when light really passes each piece of each lightpath, from the cables and the switches alone. */
export class LightTruth {
  readonly pieces: LightPiece[];
  readonly moments: { time: number; dark: LightPiece[] }[] = [];

  constructor(private readonly world: World) {
    const { nodes, foreign } = world.scenario;
    this.pieces = nodes.flatMap((node) => (foreign.includes(node.name) ? [] : piecesOf(node, world.physical.wiring)));
  }

  look(): void {
    const { wiring } = this.world.physical;
    const passes = ({ fibres, passages }: LightPiece): boolean =>
      fibres.every(([from, to]) => wiring.farEnd(from) === to && wiring.hasCarrier(to)) &&
      passages.every(([output, input]) => wiring.inputOf(output) === input);
    const [dark, last] = [this.pieces.filter((piece) => !passes(piece)), this.moments.at(-1)?.dark];
    if (last?.length !== dark.length || dark.some((piece, index) => piece !== last[index]))
      this.moments.push({ time: this.world.time.now, dark });
  }
}

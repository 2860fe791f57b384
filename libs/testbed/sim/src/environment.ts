import type { LogRecord, Packet } from '@belay/actors';
import type { NodeUnit } from '@belay/gateway';
import type { PhysicalNetwork } from '@belay/lab';
import type { Paths } from './paths';
import type { Tcp } from './tcp';
import type { VirtualTime } from './virtual-time';

export interface WorldOptions {
  seed: number;
  build: string;
  units?: readonly NodeUnit[];
  snapshotEveryCharacters?: number;
  /** What the wall clocks show at the start. */
  epochMs?: number;
  /** What foreign nodes choose in place of what the seed would, by the question that they ask of `ForeignHost`. */
  foreignChoices?: Record<string, unknown>;
}

/** What a simulated node sees of the world around it. `from` is the node's name. */
export interface Environment {
  readonly options: WorldOptions;
  readonly units: readonly NodeUnit[];
  readonly time: VirtualTime;
  readonly paths: Paths;
  readonly tcp: Tcp;
  readonly physical: PhysicalNetwork;
  /** The ends of the cables that lose their LACPDUs. */
  readonly mutedEnds: ReadonlySet<string>;
  send(from: string, packet: Packet): void;
  ping(from: string, address: string): boolean;
  recorded(record: LogRecord, characters: number): void;
}

import type { Command, Reply, ReplyEffect } from './command';
import { edited, type Edit } from './edits';
import { Kernel, type UnitState } from './kernel';
import type { Moment, Outcome, Tagged, ViewRow } from './outcome';
import type { UpgradeStep } from './upgrade';

/** The unit that every service tells its decisions to. */
export const GATEWAY = 'gateway';

/** The inputs that every unit takes. */
export type KernelInput<Settings = unknown> =
  | { type: 'boot'; node: string; seed: number; memory: Record<string, unknown>; drained: boolean; settings: Settings }
  | { type: 'configure'; settings: Settings }
  /** For a unit that keeps its `settings`. */
  | { type: 'configure'; edits: Edit[] }
  | { type: 'timer' }
  | { type: 'told'; from: string; messages: Tagged[] }
  | { type: 'command'; command: Command; by: string };

/** A bundle or service that forwards on this node. */
export interface Carried {
  name: string;
  /** Whether a peer could take it over now. */
  protected: boolean;
}

/** What a unit does with its inputs, and what it can be asked. The queries change no state. */
export interface UnitLogic<Settings, Message extends Tagged = never, Input extends Tagged = never> {
  /** Once, before the first `configure`. */
  boot?(options: { drained: boolean }): void;
  configure(settings: Settings): void;
  /** What it was last configured with. A unit that keeps this is sent only the changes. */
  readonly settings?: Settings;
  told?(message: Message, from: string): void;
  command?(command: Command): Reply | undefined;
  /** Any other input. */
  handle?(input: Input): void;
  /** The rows of `belay show`, by view. */
  views?: Record<string, () => ViewRow[]>;
  carried?(): Carried[];
  /** Why the node could not take over from its peers now. */
  unready?(): string[];
  /** What these settings would disable through a mismatch with a peer, or light on a link that is unfit. */
  hazards?(settings: Settings): string[];
  /** The lit lightpaths and data links that these settings would take the light from. */
  darkened?(settings: Settings): string[];
}

export interface UnitDefinition<Settings = unknown, Message extends Tagged = Tagged, Input extends Tagged = Tagged> {
  name: string;
  /** Changes whenever a snapshot or a message of one build would mean something else to another. */
  stateFormat: number;
  /** The first takes state format 1 to 2, and the last leads to `stateFormat`. */
  upgrades?: readonly UpgradeStep[];
  create(kernel: Kernel): UnitLogic<Settings, Message, Input>;
}

/** One service's logic and state on one node. Live operation, restore, replay and simulation all step it here. */
export class Unit {
  readonly kernel: Kernel;
  readonly logic: UnitLogic<unknown, Tagged, Tagged>;

  /** A restored unit keeps and changes the objects in `saved`, so the caller must not use them again. */
  constructor(
    readonly definition: UnitDefinition,
    saved?: UnitState,
  ) {
    this.kernel = new Kernel(saved);
    this.logic = definition.create(this.kernel);
    this.kernel.finishRestore();
  }

  step(input: Tagged, moment: Moment): Outcome {
    return this.kernel.step(moment, () => this.dispatch(input as KernelInput));
  }

  view(name: string): ViewRow[] {
    return name === 'alarms' ? this.kernel.alarms.view() : (this.logic.views?.[name]?.() ?? []);
  }

  private dispatch(input: KernelInput): void {
    const { kernel, logic } = this;
    switch (input.type) {
      case 'boot':
        kernel.boot(input.node, input.seed, input.memory);
        logic.boot?.({ drained: input.drained });
        return logic.configure(input.settings);
      case 'configure':
        return logic.configure('edits' in input ? edited(logic.settings, input.edits) : input.settings);
      case 'timer':
        return kernel.expireTimers();
      case 'told':
        for (const message of input.messages) logic.told?.(message, input.from);
        return;
      case 'command': {
        const reply = logic.command?.(input.command);
        if (reply) kernel.emit<ReplyEffect>({ type: 'reply', ...reply });
        return;
      }
      default:
        return logic.handle?.(input);
    }
  }
}

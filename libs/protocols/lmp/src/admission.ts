import type { Kernel, Reason, Timers } from '@belay/actors';
import type { LightpathConfig, LightPassage } from '@belay/config';
import type { FirstTests } from './first-tests';
import type { Inventory } from './inventory';
import { unfitnessOf } from './link-condition';
import type { LinkRow } from './link-row';
import { lmpReasons } from './reasons';
import type { TestReceiver } from './test-receiver';

/** What is lit as one: a node's part of a circuit's lightpath, or one direction of a hand-made cross-connect. */
export interface Joint {
  key: string;
  circuit: string;
  links: string[];
  passages: LightPassage[];
}

/** Why a joint is not lit. One that is not blocked only waits for a test. */
export interface Obstacle {
  reason: Reason;
  isBlocked: boolean;
}

interface Held {
  circuit: string;
  /** Those of its links that are not lit. */
  links: string[];
  obstacle: Obstacle;
  /** Its obstacle is one that only new settings or a new mapping can remove. */
  isFixed: boolean;
}

export function jointsOf({ id: circuit, short, fibres, passages }: LightpathConfig): Joint[] {
  if (!short)
    return passages.map(([to, from]) => ({ key: `${from}>${to}`, circuit, links: [from, to], passages: [[to, from]] }));
  return short.shutdown
    ? []
    : [{ key: `${short.lightpath} ${circuit}`, circuit, links: fibres.map(({ name }) => name), passages }];
}

/** Without a neighbour that takes part, a link is lit untested after this time. */
const PATIENCE_MS = 10_000;
/** Time for the LinkSummary that follows a neighbour's tests. */
const REVIEW_MS = 100;

/** Proven before lit: holds each new joint back until its free links have been tested, and while one is unfit. */
export class Admission {
  private readonly held: Map<string, Held>;
  private readonly patience: Timers;
  private readonly reviews: Timers;

  /** `reconsider` must put every joint through `admits` again. */
  constructor(
    kernel: Kernel,
    private readonly parts: { inventory: Inventory; firstTests: FirstTests; testReceiver: TestReceiver },
    reconsider: () => void,
  ) {
    this.held = kernel.table('lmp-held');
    this.patience = kernel.timers('lmp-test-patience', () => this.review());
    this.reviews = kernel.timers('lmp-held-review', () => {
      const isOutdated = ([key, { links, obstacle, isFixed }]: [string, Held]): boolean =>
        isFixed || this.obstacleOf(key, links)?.reason.text !== obstacle.reason.text;
      if ([...this.held].some(isOutdated)) reconsider();
    });
  }

  /** By circuit. */
  get obstacles(): Map<string, Obstacle> {
    return new Map(Array.from(this.held.values(), ({ circuit, obstacle }) => [circuit, obstacle]));
  }

  isHeld({ key }: Pick<Joint, 'key'>): boolean {
    return this.held.has(key);
  }

  /** Call it when something has changed that a held joint may wait for. */
  review(): void {
    if (this.held.size > 0 && !this.reviews.isRunning('')) this.reviews.start('', REVIEW_MS);
  }

  /** The first reason against lighting these data links. */
  unfitnessOf(links: readonly string[]): Reason | undefined {
    const { inventory } = this.parts;
    for (const link of links.flatMap((name) => inventory.links.get(name) ?? [])) {
      const reason = unfitnessOf(link, inventory.teLinkOf(link).data);
      if (reason) return lmpReasons.onLink(link.name, reason);
    }
    return undefined;
  }

  /** `unlit` are those of its links that nothing has lit yet. `fixed` is an obstacle that the caller has found. */
  admits({ key, circuit }: Joint, unlit: string[], fixed?: Obstacle): boolean {
    const before = this.held.get(key);
    if (unlit.length > 0 && (!before || before.obstacle.isBlocked)) this.patience.start(key, PATIENCE_MS);
    const obstacle = fixed ?? this.obstacleOf(key, unlit);
    if (!obstacle || obstacle.isBlocked) this.patience.stop(key);
    if (obstacle) this.held.set(key, { circuit, links: unlit, obstacle, isFixed: fixed !== undefined });
    else this.held.delete(key);
    return !obstacle;
  }

  keepOnly(keys: ReadonlySet<string>): void {
    for (const key of this.held.keys()) {
      if (keys.has(key)) continue;
      this.held.delete(key);
      this.patience.stop(key);
    }
  }

  private obstacleOf(key: string, links: readonly string[]): Obstacle | undefined {
    const { inventory, firstTests, testReceiver } = this.parts;
    const unfitness = this.unfitnessOf(links);
    if (unfitness) return { reason: unfitness, isBlocked: true };
    const awaits = (name: string): boolean => {
      const link = inventory.links.get(name) as LinkRow;
      const owner = inventory.teLinkOf(link);
      const isBusy = firstTests.isUnderWay(owner) || testReceiver.isListening(owner);
      // Lighting one link would cut short the tests of the others, and the neighbour's test of this one.
      return (isBusy && this.held.has(key)) || (firstTests.isDue(link) && this.patience.isRunning(key));
    };
    const awaited = links.find(awaits);
    return awaited === undefined
      ? undefined
      : { reason: lmpReasons.onLink(awaited, lmpReasons.awaitsTest()), isBlocked: false };
  }
}

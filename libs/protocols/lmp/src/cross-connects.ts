import { commonReasons, refuse, type Command, type Kernel, type Reason, type Reply } from '@belay/actors';
import type { CrossConnectConfig } from '@belay/config';
import type { Inventory } from './inventory';
import { lmpReasons } from './reasons';

/** All of the node's cross-connects, emitted whenever one changes, for optical hardware and for labs. */
export interface CrossConnectsEffect {
  type: 'lmp.cross-connects';
  paths: { from: string; to: string; fromInterface?: string; toInterface?: string }[];
}

/** The input of each output data link. Null marks a configured cross-connect that an operator removed. */
type Changes = Record<string, string | null>;

const MEMORY = 'lmp.cross-connects';

const pathsOf = ({ from, to, bothWays }: CrossConnectConfig): [to: string, from: string][] =>
  bothWays
    ? [
        [to, from],
        [from, to],
      ]
    : [[to, from]];

/** The configured cross-connects, overridden by the operator's commands, which outlast a restart. */
export class CrossConnects {
  private readonly state: { configured: Record<string, string>; announced: string };

  constructor(
    private readonly kernel: Kernel,
    private readonly inventory: Inventory,
  ) {
    this.state = kernel.cell('lmp-cross-connects', { configured: {}, announced: '[]' });
  }

  configure(crossConnects: readonly CrossConnectConfig[]): void {
    this.state.configured = Object.fromEntries(crossConnects.flatMap(pathsOf));
    this.apply({}, commonReasons.configured());
  }

  command({ action, bothWays, ...names }: Command & { type: 'cross-connect' }): Reply {
    const linksOf = (name: string) => this.inventory.findLinks(name).flatMap(({ links }) => links);
    const unknown = [names.from, names.to].find((name) => linksOf(name).length !== 1);
    if (unknown !== undefined)
      return refuse(
        `${this.kernel.node} has no one data link ${JSON.stringify(unknown)}. Name it as TE-LINK/DATA-LINK.`,
      );
    const [from = '', to = ''] = [names.from, names.to].map((name) => linksOf(name)[0]?.name);
    const paths = pathsOf({ from, to, bothWays });
    for (const [output, input] of paths) {
      const { feed } = this.inventory.links.get(output) ?? {};
      if (action === 'remove' && feed !== input)
        return refuse(`${this.kernel.node} has no cross-connect from ${input} to ${output}.`);
      if (feed !== undefined && feed !== input)
        return refuse(`${output} already sends the light of ${feed}. Remove that cross-connect first.`);
    }
    this.apply(
      Object.fromEntries(paths.map(([output, input]) => [output, action === 'add' ? input : null])),
      lmpReasons.commanded(),
    );
    return {
      ok: true,
      message: `${from} is ${action === 'add' ? '' : 'no longer '}cross-connected to ${to}${bothWays ? ', both ways' : ''}.`,
    };
  }

  private apply(more: Changes, reason: Reason): void {
    const { configured } = this.state;
    const { links } = this.inventory;
    const changes = Object.entries({ ...this.kernel.recall<Changes>(MEMORY), ...more }).filter(
      ([to, from]) => from !== (configured[to] ?? null) && links.has(to) && links.has(from ?? to),
    );
    this.kernel.remember(MEMORY, changes.length > 0 ? Object.fromEntries(changes) : undefined);
    const feeds: Changes = { ...configured, ...Object.fromEntries(changes) };
    const inputs = new Set(Object.values(feeds));
    const paths: CrossConnectsEffect['paths'] = [];
    for (const link of links.values()) {
      const feed = feeds[link.name] ?? undefined;
      const isCrossConnected = feed !== undefined || inputs.has(link.name);
      if (feed)
        paths.push({
          from: feed,
          to: link.name,
          fromInterface: links.get(feed)?.config.interface,
          toInterface: link.config.interface,
        });
      if (feed === link.feed && isCrossConnected === Boolean(link.isCrossConnected)) continue;
      if (feed !== link.feed)
        this.kernel.note({
          kind: 'cross-connect',
          id: link.name,
          from: link.feed ?? 'none',
          to: feed ?? 'none',
          reason,
        });
      this.inventory.touchLink(Object.assign(link, { feed, isCrossConnected }));
    }
    if (JSON.stringify(paths) === this.state.announced) return;
    this.state.announced = JSON.stringify(paths);
    this.kernel.emit<CrossConnectsEffect>({ type: 'lmp.cross-connects', paths });
  }
}

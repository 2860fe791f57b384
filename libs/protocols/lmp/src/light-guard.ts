import { refuse, type Command, type Reply } from '@belay/actors';
import { fibresByName, opticalMismatch, passagesOf, type LightpathConfig, type NodeConfig } from '@belay/config';
import { jointsOf, type Admission, type Joint } from './admission';
import type { CrossConnects } from './cross-connects';
import type { Inventory } from './inventory';
import { isAllocated, remoteIdOf, type LinkRow } from './link-row';
import { lmpReasons } from './reasons';

type CrossConnectCommand = Command & { type: 'cross-connect' };

const contentOf = ({ links, passages }: Joint): string[] => (passages.length > 0 ? passages.map(String) : links);

/** Judges what a command or a new configuration would do to the node's light. */
export class LightGuard {
  constructor(
    private readonly parts: { inventory: Inventory; admission: Admission; crossConnects: CrossConnects },
    private readonly config: () => NodeConfig,
  ) {}

  /** What `next` would light on links that are failed or miswired. */
  hazards(next: NodeConfig): string[] {
    const { admission, crossConnects, inventory } = this.parts;
    const known = new Set(this.jointsIn(this.config()).map(({ key }) => key));
    const fibres = fibresByName(next);
    // The same change may be what mends a link.
    const isAsBefore = (name: string): boolean => {
      const [link, { link: config } = { link: undefined }] = [inventory.links.get(name), fibres.get(name)];
      return (
        !link?.isCrossConnected &&
        (['remoteId', 'interface', 'shutdown'] as const).every((key) => link?.config[key] === config?.[key])
      );
    };
    const hazards = crossConnects
      .lightpathsIn(next)
      .flatMap(jointsOf)
      .flatMap(({ key, circuit, links }) => {
        const unfitness = known.has(key) ? undefined : admission.unfitnessOf(links.filter(isAsBefore));
        return unfitness ? `lightpath ${circuit} would be lit on ${unfitness.text}` : [];
      });
    return [...new Set(hazards)];
  }

  /** The lightpaths, and the other lit data links, that `next` would remove, shut down or point elsewhere. */
  darkened(next: NodeConfig): string[] {
    const { admission, inventory } = this.parts;
    const kept = new Set(this.jointsIn(next).flatMap(contentOf));
    const lit = this.jointsIn(this.config()).filter((joint) => !admission.isHeld(joint));
    const removed = lit.filter((joint) => !contentOf(joint).every((each) => kept.has(each)));
    const fibres = fibresByName(next);
    const isDisturbed = (link: LinkRow): boolean => {
      const [fibre, { data }] = [fibres.get(link.name), inventory.teLinkOf(link)];
      if (!fibre || fibre.link.shutdown || fibre.teLink.shutdown) return true;
      const [before, after] = [remoteIdOf(link), fibre.link.remoteId];
      const isRepointed =
        before !== undefined && after !== undefined && after !== before && after !== link.found && !link.mismatch;
      return isRepointed || fibre.teLink.remoteId !== data.config.remoteId;
    };
    const links = [...inventory.links.values()].filter(
      (link) => isAllocated(link) && !link.config.shutdown && isDisturbed(link),
    );
    return [
      ...new Set([
        ...removed.map(({ circuit }) => circuit),
        ...links.map(({ circuit, name }) => circuit ?? `data link ${name}`),
      ]),
    ];
  }

  command(command: CrossConnectCommand): Reply {
    const { inventory, crossConnects, admission } = this.parts;
    const { action, bothWays, force } = command;
    const linksOf = (name: string) => inventory.findLinks(name).flatMap(({ links }) => links);
    const unknown = [command.from, command.to].find((name) => linksOf(name).length !== 1);
    if (unknown !== undefined)
      return refuse(
        `${this.config().name} has no one data link ${JSON.stringify(unknown)}. Name it as TE-LINK/DATA-LINK.`,
      );
    const [input, output] = [command.from, command.to].map((name) => linksOf(name)[0]) as [LinkRow, LinkRow];
    const [from, to] = [input.name, output.name];
    const passages = passagesOf({ from, to, bothWays });
    const lightpaths = crossConnects.lightpathsIn(this.config());
    const refusal =
      this.conflictOf(action, passages, lightpaths) ?? (force ? undefined : this.harmOf(command, input, output));
    if (refusal) return refuse(refusal);
    const keys = passages.map(([outgoing, incoming]) => `${incoming}>${outgoing}`);
    const changes = Object.fromEntries(
      passages.map(([outgoing, incoming]) => [outgoing, action === 'add' ? incoming : null]),
    );
    crossConnects.apply(changes, lmpReasons.commanded(), ({ key }) => Boolean(force) && keys.includes(key));
    const done = `cross-connected to ${to}${bothWays ? ', both ways' : ''}`;
    if (keys.some((key) => admission.isHeld({ key })))
      return { ok: true, message: `${from} is ${done} once both have been tested.` };
    return { ok: true, message: `${from} is ${action === 'add' ? '' : 'no longer '}${done}.` };
  }

  private jointsIn(node: NodeConfig): Joint[] {
    return this.parts.crossConnects.lightpathsIn(node).flatMap(jointsOf);
  }

  /** What no --force overcomes. */
  private conflictOf(
    action: string,
    passages: [string, string][],
    lightpaths: readonly LightpathConfig[],
  ): string | undefined {
    const feeds = new Map(lightpaths.flatMap((each) => (each.short ? [] : each.passages)));
    for (const [output, input] of passages) {
      const feed = feeds.get(output);
      if (feed === input) continue;
      const owner = lightpaths.find(
        ({ short, fibres }) => short && fibres.some(({ name }) => name === input || name === output),
      );
      if (owner) return `${input} or ${output} belongs to circuit ${owner.id}. Change that circuit instead.`;
      if (action === 'remove') return `${this.config().name} has no cross-connect from ${input} to ${output}.`;
      if (feed !== undefined) return `${output} already sends the light of ${feed}. Remove that cross-connect first.`;
    }
    return undefined;
  }

  private harmOf({ action, bothWays }: CrossConnectCommand, input: LinkRow, output: LinkRow): string | undefined {
    const [isLit, isLitBack] = [output.feed === input.name, bothWays && input.feed === output.name];
    if (action === 'remove') {
      const { customer } =
        this.parts.crossConnects.lightpathsIn(this.config()).find(({ id }) => id === output.circuit) ?? {};
      const lightpath = `lightpath ${output.circuit}${customer === undefined ? '' : ` of ${customer}`}`;
      return isLit || isLitBack ? `It would darken ${lightpath}, which is lit, so it needs --force.` : undefined;
    }
    if (isLit && (isLitBack || !bothWays)) return undefined;
    const unfitness = this.parts.admission.unfitnessOf([input.name, output.name]);
    if (unfitness)
      return `It would be lit on ${unfitness.text}. Mend that and run \`belay verify\`, or add it with --force.`;
    const mismatch = opticalMismatch(
      { name: input.name, link: input.config },
      { name: output.name, link: output.config },
    );
    return mismatch && `${mismatch}. If a transponder lies between them, add it with --force.`;
  }
}

import { sameJson } from '@belay/actors';
import type { Membership } from '@belay/control';
import { FileDisk, listSegments } from '@belay/event-log';
import { History, type LastRevision } from './history';
import { decodeRevision } from './kept-revision';
import { conflictsWith } from './membership';
import type { StartingConfig } from './origin';
import { type Restoration, restorationsOf } from './restoration';

/** The fleet, as a node that has not started yet can ask it. */
export interface StartingFleet {
  /** Undefined if the fleet keeps none. Rejects if it cannot be asked. */
  lastRevision(): Promise<Buffer | undefined>;
  /** Undefined if no such node answers. */
  membershipOf(peer: string): Promise<Membership | undefined>;
}

/** Whether the node has never run in this directory, or only without what the fleet keeps of it. */
export function mayBeReplacement(dataDirectory: string): boolean {
  const history = History.read(dataDirectory);
  return history ? history.stored.awaitsFleet !== undefined : listSegments(new FileDisk(dataDirectory)).length === 0;
}

export interface ReplacementOptions {
  dataDirectory: string;
  /** Starts despite conflicts with the running nodes, and is ready without the fleet's revision. */
  force?: boolean;
  warn(message: string): void;
}

/** What a node with an empty disk starts with. Throws, with the reasons, if it would harm the nodes that run. */
export async function startOfReplacement(
  start: StartingConfig,
  fleet: StartingFleet,
  { dataDirectory, force, warn }: ReplacementOptions,
): Promise<StartingConfig> {
  const { node: config, origin, fingerprint } = start;
  const { name, address } = config;
  let [last, awaitsFleet]: [LastRevision?, string?] = [];
  try {
    const bytes = await fleet.lastRevision();
    last = bytes && (await decodeRevision(bytes));
  } catch (error) {
    const cause = (error as Error).message.replace(/\.$/, '');
    warn(`${name} has an empty disk, and starts without its last revision: ${cause}.`);
    if (!force) awaitsFleet = cause;
  }
  const names = new Set([config, last?.stored.config ?? config].flatMap(({ peers }) => peers.map((peer) => peer.name)));
  const [twin, ...answers] = await Promise.all([name, ...names].map((each) => fleet.membershipOf(each)));
  if (twin && !force) throw new Error(`Another ${name} is connected to NATS. Stop it first.`);
  const peers = answers.filter((answer) => answer !== undefined);
  const { lacksDataplane, passedOverFile, resource } = origin;
  const revisions = (History.read(dataDirectory)?.revisions.length ?? 0) + Number(origin.isNew);
  const ways = restorationsOf(
    { config, lacksDataplane, passedOverFile, resource, fingerprint, isRevised: revisions > 1 },
    last,
    peers.flatMap(({ circuits }) => circuits.filter(({ addresses }) => addresses[name] === address)),
  ).map((way) => ({ ...way, conflicts: way.fault ? [way.fault] : conflictsWith(way.config, peers) }));
  const chosen = ways.find(({ conflicts }) => conflicts.length === 0) ?? (force ? ways[0] : undefined);
  const reasons = ways.flatMap(({ title, conflicts }) => conflicts.map((conflict) => `With ${title}: ${conflict}`));
  if (!chosen) {
    const heading = `${name} has an empty disk, and does not fit the nodes that run.`;
    throw new Error([heading, ...reasons, 'Mend its configuration, or start it with --force.'].join('\n'));
  }
  reasons.forEach(warn);
  if (chosen !== ways.at(-1)) warn(`${chosen.title} runs in place of the file, until that changes or is reloaded.`);
  return startOf(start, chosen, last, awaitsFleet);
}

function startOf(
  start: StartingConfig,
  { config, title, lacksDataplane, passedOverFile, resource }: Restoration,
  predecessor: LastRevision | undefined,
  awaitsFleet: string | undefined,
): StartingConfig {
  const isAsLoaded = sameJson(config, start.node);
  const origin = {
    ...start.origin,
    ...(!isAsLoaded && ({ source: 'fleet', summary: `${title}, with its circuits, as the node started` } as const)),
    ...{ lacksDataplane, passedOverFile, resource, predecessor, awaitsFleet },
    isNew: predecessor ? !sameJson(config, predecessor.stored.config) : start.origin.isNew || !isAsLoaded,
  };
  return { ...start, node: config, origin };
}

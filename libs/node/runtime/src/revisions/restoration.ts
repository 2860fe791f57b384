import { sameJson } from '@belay/actors';
import { diffConfig, type NodeCircuit } from '@belay/config';
import type { LastRevision, Stored } from './history';
import { carriesPackets, notOfFile, withOthersCircuits } from './ownership';

/** A configuration, with what is stored about where it came from. */
export type Settings = Pick<Stored, 'config' | 'lacksDataplane' | 'passedOverFile' | 'resource'>;

/** One way to run a replaced node. With a `fault`, the circuits that it should have do not fit, and it lacks them. */
export interface Restoration extends Settings {
  title: string;
  fault?: string;
}

/** What a node that lost its disk has by itself. */
export interface OwnSettings extends Settings {
  /** Of its file. */
  fingerprint?: string;
  /** Someone has configured it since, which counts before an older revision. */
  isRevised: boolean;
}

/**
 * The ways to run a replaced node, best first: its last revision, and then its own settings. A file may be stale, so it
 * goes first only if it says that the host is another, by a key that needs a restart. Either way the node gets the
 * circuits that no file holds: its revision's, and those that its peers say it has, whose copies are the newer.
 */
export function restorationsOf(
  { fingerprint, isRevised, ...own }: OwnSettings,
  last: LastRevision | undefined,
  ofPeers: readonly NodeCircuit[] = [],
): Restoration[] {
  const circuits = [...(last ? notOfFile(last.stored.config) : []), ...notOfFile(own.config), ...ofPeers];
  const commanded = { ...last?.stored.config.commanded, ...own.config.commanded };
  const others = { ...own.config, commanded, circuits: [...new Map(circuits.map((one) => [one.id, one])).values()] };
  const complete = (title: string, settings: Settings): Restoration => {
    const config = withOthersCircuits(settings.config, others, last?.stored.prepared ?? []);
    if (typeof config === 'string') return { title, ...settings, fault: config };
    const fault =
      settings.lacksDataplane && circuits.some(carriesPackets) ? 'It has circuits, and names no dataplane.' : undefined;
    return { title, ...settings, config, fault };
  };
  const itself = complete(own.resource ? `ProviderEdge ${own.resource.name}` : 'its file', own);
  if (!last || isRevised || own.resource) return [itself];
  const { config, lacksDataplane, resource } = last.stored;
  if (diffConfig(own.config, config).restartKeys.length > 0) return [itself];
  const revision = complete(`revision ${last.revision.number} from the fleet`, {
    ...{ config, lacksDataplane, passedOverFile: fingerprint },
    resource: resource && { ...resource, atRestart: undefined },
  });
  return sameJson(revision.config, itself.config) && !resource ? [itself] : [revision, itself];
}

import { isoTime, type Reading, type ViewRow } from '@belay/actors';
import type { NeighborConfig } from '@belay/config';
import type { Channel, ChannelState } from './control-channel';
import type { DataLinkState } from './data-link';
import type { Inventory } from './inventory';
import { doubtAbout, downCauseOf } from './link-condition';
import { DIRECTIONS, isAllocated, isBad, remoteIdOf, type LinkRow, type Proof, type Signal } from './link-row';
import type { Id } from './objects';
import { lmpReasons } from './reasons';
import type { TeLink, TeLinkState } from './te-link';
import type { Verification } from './verifier';

export interface DataLinkRow extends ViewRow, Reading {
  id: Id;
  remoteId: Id | null;
  state: DataLinkState;
  signal: Signal;
  /** The fault that was last reported, if the reports have stopped. It still counts. */
  lastSignal?: Signal;
  allocated?: boolean;
  circuit?: string;
  wavelength?: number;
  srlg?: string[];
  carries?: string[];
  /** When it was last shown to lead where it should, and by what. */
  provenAt?: string | null;
  provenBy?: Proof['by'];
  /** Why that is not certain now. */
  unproven?: string;
  /** It was dark together with other lit links, or the like, and has not been proven since. */
  inDoubt?: boolean;
  /** The reason of planned work on it, and the node on which that was marked. */
  maintenance?: string;
  maintenanceBy?: string;
  /** The far end that verification found, where that is not `remoteId`. */
  foundId?: Id;
  interface?: string;
  /** The data link that is cross-connected to this one's transmitter. */
  crossConnectedFrom?: string;
  description?: string;
}

export interface TeLinkRow extends ViewRow {
  id: Id;
  remoteId: Id;
  state: TeLinkState;
  description?: string;
  srlg?: string[];
  dataLinks: DataLinkRow[];
  verification?: Verification;
}

export interface ChannelRow extends ViewRow {
  id: number;
  state: ChannelState;
  address: string | null;
  remoteId: number | null;
  helloIntervalMs: number | null;
  helloDeadIntervalMs: number | null;
}

export interface LmpRow extends ViewRow {
  neighbor: string;
  nodeId: string;
  description?: string;
  controlChannels: ChannelRow[];
  teLinks: TeLinkRow[];
  counters: Record<string, number>;
}

/** Of a data link's two directions, the one in the earlier of these states is shown. */
export const STATE_PRECEDENCE: readonly string[] = ['Test', 'PasvTest', 'Down', 'Up/Free', 'Up/Alloc'];

export const shownSignalOf = ({ signal, isSilent }: LinkRow): Signal =>
  isSilent && isBad(signal) ? 'unknown' : signal;

function dataLinkRow(inventory: Inventory, link: LinkRow, { data }: TeLink, reading: Reading | undefined): DataLinkRow {
  const rank = (direction: (typeof DIRECTIONS)[number]): number =>
    STATE_PRECEDENCE.indexOf(inventory.machine(link, direction).state);
  const direction = rank('receive') < rank('transmit') ? 'receive' : 'transmit';
  const { state, row } = inventory.machine(link, direction);
  const { config, found, feed, proof } = link;
  const signal = shownSignalOf(link);
  const remoteId = remoteIdOf(link) ?? null;
  const isInTest = state === 'Test' || state === 'PasvTest';
  const upstream = link.verdict === 'ok' && lmpReasons.upstreamFault(data.neighbor).text;
  return {
    id: config.id,
    remoteId,
    state,
    signal,
    lastSignal: signal === link.signal ? undefined : link.signal,
    ...reading,
    allocated: isAllocated(link),
    circuit: link.circuit,
    wavelength: config.wavelength,
    srlg: config.srlg,
    carries: config.carries,
    provenAt: proof ? isoTime(proof.at) : null,
    provenBy: proof?.by,
    unproven: doubtAbout(link),
    inDoubt: link.isInDoubt,
    maintenance: link.work,
    maintenanceBy: link.workAt,
    foundId: found === remoteId ? undefined : found,
    interface: config.interface,
    crossConnectedFrom: feed,
    description: config.description,
    since: row.since,
    reason: (!isInTest && (downCauseOf(link, direction, data)?.reason.text ?? upstream)) || row.reason,
  };
}

export function teLinkRow(
  inventory: Inventory,
  owner: TeLink,
  verification: Verification | undefined,
  readingOf: (link: LinkRow) => Reading | undefined,
): TeLinkRow {
  const {
    config: { id, remoteId, description, srlg },
    refusal,
    mismatch = refusal,
  } = owner.data;
  const links = inventory.linksOf(owner);
  const reason = mismatch ?? links.find((link) => link.mismatch)?.mismatch ?? owner.reason;
  const dataLinks = links.map((link) => dataLinkRow(inventory, link, owner, readingOf(link)));
  return {
    id,
    remoteId,
    state: owner.state,
    description,
    srlg,
    since: owner.row.since,
    reason,
    dataLinks,
    verification,
  };
}

type ShownChannel = Pick<Channel, 'state' | 'row'> & {
  data: Pick<Channel['data'], 'config' | 'address' | 'agreed' | 'refusal'>;
};

function channelRow({ state, row, data: { config, address, agreed, refusal } }: ShownChannel): ChannelRow {
  return {
    id: config.id,
    state,
    address: address ?? null,
    remoteId: agreed?.remoteId ?? null,
    helloIntervalMs: agreed?.helloIntervalMs ?? null,
    helloDeadIntervalMs: agreed?.helloDeadIntervalMs ?? null,
    since: row.since,
    reason: (!agreed && !config.shutdown && refusal?.text) || row.reason,
  };
}

export function neighborRow(
  { name, nodeId, description }: Pick<NeighborConfig, 'name' | 'nodeId' | 'description'>,
  channels: ShownChannel[],
  teLinks: TeLinkRow[],
  counters: Record<string, number>,
): LmpRow {
  const controlChannels = channels.map(channelRow);
  const { since, reason } = controlChannels.find(({ state }) => state === 'Up') ?? (controlChannels[0] as ChannelRow);
  return { neighbor: name, nodeId, description, since, reason, controlChannels, teLinks, counters };
}

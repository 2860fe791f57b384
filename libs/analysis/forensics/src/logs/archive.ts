import { type NodeConfig, ownAddresses } from '@belay/config';
import { logIdOf, markOf, type ReadableDisk } from '@belay/event-log';
import { Account } from './account';
import { Exchanges } from './exchanges';
import { NodeLog } from './node-log';

/** On the nodes' own clocks, in milliseconds since 1970. */
export interface TimeWindow {
  since?: number;
  until?: number;
}

/** A name in the question matches nothing in the logs. */
export class NotFoundError extends Error {
  override readonly name = 'NotFoundError';
}

/** After so many bytes are read, each log unloads all segments but one, which bounds the memory for a large fleet. */
const EVICT_AFTER_BYTES = 128 * 2 ** 20;

/** Presents several copies of one log as one disk. Where they share a segment, the longest copy is used. */
function overlay(disks: readonly ReadableDisk[]): ReadableDisk {
  const fullest = (name: string): ReadableDisk => disks.reduce((a, b) => (b.size(name) > a.size(name) ? b : a));
  const markedAt = (disk: ReadableDisk): number => markOf(disk)?.time ?? 0;
  return {
    list: () => [...new Set(disks.flatMap((disk) => disk.list()))],
    size: (name) => fullest(name).size(name),
    read: (name, offset, length) => fullest(name).read(name, offset, length),
    readMark: () => disks.reduce((a, b) => (markedAt(b) > markedAt(a) ? b : a)).readMark?.(),
  };
}

/** The logs of an investigation, wherever they came from. */
export class Archive {
  readonly logs: NodeLog[] = [];
  readonly exchanges: Exchanges = new Exchanges(this);
  /** Called with the size of each segment that is read, to show progress. */
  onRead: ((bytes: number) => void) | undefined;
  /** Where an export's window begins. Its logs begin earlier, each at a different time, so they cannot tell this. */
  since: number | undefined;
  /** Where it ends. */
  until: number | undefined;
  private reading: Account | undefined;
  private readonly byNode = new Map<string, NodeLog[]>();
  private bytesRead = 0;
  private optical: NodeLog[] | undefined;
  private owners: Map<string, string> | undefined;

  get nodes(): string[] {
    return [...this.byNode.keys()];
  }

  /** It is read when it is first asked, and keeps up with logs that grow. */
  get account(): Account {
    return (this.reading ??= new Account(this));
  }

  /** The time of the first record in any log. */
  get startTime(): number {
    return this.logs.reduce((first, { segments }) => Math.min(first, segments[0]?.time ?? first), Infinity);
  }

  /** The time of the last record in any log. */
  get endTime(): number {
    return this.logs.reduce((latest, { end }) => Math.max(latest, end?.time ?? 0), 0);
  }

  /** The logs of nodes that run LMP. */
  get opticalLogs(): readonly NodeLog[] {
    return (this.optical ??= this.logs.filter(({ config }) => config?.lmp));
  }

  /** `isCut` says that the node wrote more than this copy holds. */
  add(source: string, disk: ReadableDisk, isCut = false): NodeLog {
    const listener = { onRead: (bytes: number) => this.count(bytes), onGrown: () => this.forgetConfigs() };
    let log = new NodeLog(source, disk, listener);
    const own = this.byNode.get(log.node) ?? [];
    const twin = own.find(({ logId }) => logId === logIdOf(disk));
    if (twin) [log, this.reading] = [new NodeLog(twin.source, overlay([twin.disk, disk]), listener), undefined];
    log.isPieced = twin !== undefined;
    log.isCut = isCut && (twin?.isCut ?? true);
    this.logs.splice(twin ? this.logs.indexOf(twin) : Infinity, 1, log);
    const start = ({ segments }: NodeLog): number => segments[0]?.time ?? 0;
    this.byNode.set(
      log.node,
      [...own.filter((each) => each !== twin), log].sort((a, b) => start(a) - start(b)),
    );
    this.forgetConfigs();
    return log;
  }

  /** Returns an archive with only these nodes' logs. */
  only(nodes: readonly string[]): Archive {
    const part = new Archive();
    [part.since, part.until] = [this.since, this.until];
    for (const { node, source, disk, isCut, isPieced } of this.logs)
      if (nodes.includes(node)) part.add(source, disk, isCut).isPieced = isPieced;
    return part;
  }

  /** Takes in what running nodes have written since. */
  refresh(): void {
    for (const log of this.logs) log.refresh();
  }

  /** A node has several logs if its data directory was emptied. The oldest comes first. */
  logsOf(node: string): readonly NodeLog[] {
    return this.byNode.get(node) ?? [];
  }

  /** The one of a node's logs that covers the time. */
  logOf(node: string, time = Infinity): NodeLog | undefined {
    const logs = this.logsOf(node);
    return logs.findLast(({ segments }) => (segments[0]?.time ?? 0) <= time) ?? logs[0];
  }

  nodeAt(address: string): string | undefined {
    this.owners ??= new Map(
      this.logs.flatMap(({ node, config }) =>
        (config ? [config.routerId, ...ownAddresses(config)] : []).map((own) => [own, node] as const),
      ),
    );
    return this.owners.get(address);
  }

  /** A node may know its peer or neighbour by another name than that one has for itself. */
  nodeCalled(name: string, config: NodeConfig | undefined): string {
    const address =
      config?.peers.find((peer) => peer.name === name)?.address ??
      config?.lmp?.neighbors.find((neighbor) => neighbor.name === name)?.nodeId;
    return this.nodeAt(address ?? '') ?? name;
  }

  /** The members of the nodes' groups whose logs are not here. */
  missingNodes(): string[] {
    const missing = this.logs.flatMap(({ config }) => {
      const members = new Set(config?.groups.flatMap((group) => group.members));
      return config?.peers.filter(({ name, address }) => members.has(name) && !this.nodeAt(address)) ?? [];
    });
    return [...new Set(missing.map(({ name }) => name))].filter((name) => !this.byNode.has(name));
  }

  absenceNotes(): string[] {
    return this.missingNodes().map((name) => `${name}'s log is not here.`);
  }

  private forgetConfigs(): void {
    this.owners = this.optical = undefined;
  }

  private count(bytes: number): void {
    this.onRead?.(bytes);
    if ((this.bytesRead += bytes) < EVICT_AFTER_BYTES) return;
    this.bytesRead = 0;
    for (const log of this.logs) log.evict(1);
  }
}

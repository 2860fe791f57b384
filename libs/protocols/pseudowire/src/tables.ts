import type { Kernel, Reason } from '@belay/actors';
import { homeBundles, type PseudowireConfig, type PseudowireTransport, type ServiceConfig } from '@belay/config';
import { ipv4ToNumber } from '@belay/wire';
import type { PseudowireDecision } from './contract';
import { RemoteMappings, type Mapping } from './mappings';
import type { Penalty, Probe } from './probe';

export type Role = 'active' | 'standby' | 'down' | 'disabled';

/** What is known of a pseudowire for as long as its LDP session lasts. */
export interface Signalling {
  sent?: Mapping & { messageId: number; prefersControlWord: boolean };
  /** RFC 8077, 6.3.3: the peer knows no PW Status TLV. */
  withdrawsForStatus?: true;
  /** Set while this node's Label Withdraw is unanswered: what to send once it is answered. */
  awaitsRelease?: true;
  /** Withdrawals that are unanswered, including those that are no longer waited for. */
  unreleased?: number;
  owesRequest?: true;
  /** A bare Release may be the late answer to an earlier withdrawal, so only a second one is a refusal. */
  wasReleased?: true;
  /** The Label Request to answer. */
  requestId?: number;
  /** Why the peer takes no mapping. None is sent until the peer sends or asks for one. */
  refusal?: Reason;
}

/** What a wildcard status that says active would do to a pseudowire whose mapping the peer has. */
export interface Outlook {
  groupId: number;
  /** Its PW type, below its C-bit. */
  head: number;
  /** The plan with which it would be right; `active` if it is right now, and `never` if it is not. */
  isRight: string;
}

export interface Pseudowire {
  id: string;
  config: PseudowireConfig;
  /** Absent when the label range is used up. */
  label?: number;
  signalling: Signalling;
  /** Absent until its service is first updated. */
  probe?: Probe;
  status: number;
  /** The plan by which it would forward. */
  plan?: string;
  /** How `Wildcards` has counted it. */
  outlook?: Outlook;
  role: Role;
  reason: string;
  since: number;
}

/** What the best of a service's pseudowires hears from its far end. */
export type Reach = 'active' | 'standby' | 'far circuit down' | 'lost';

export interface Service {
  config: ServiceConfig;
  pseudowires: Pseudowire[];
  role: Role;
  /** Of a service without pseudowires: why it has its role, and since when. */
  local?: { reason: string; since: number };
  generation: number;
  /** With `redundancy`: what PW-RED decided. */
  elected?: Pick<PseudowireDecision, 'role' | 'number' | 'reason'>;
  /** With `redundancy`: the plan that PW-RED has made for it. */
  plan?: { name: string; generation: number };
  /** The last report to PW-RED, kept so that an equal one is not sent again. */
  reported?: string;
  /** Whether the driver may still be forwarding it. */
  isOpen?: boolean;
  /** A circuit has just added or changed it, and it has not forwarded since. */
  isNew?: true;
  flushes: number;
  owesMacWithdrawal?: boolean;
  /** The driver's error, kept for a pause after it ends. */
  failure?: string;
  /** The driver's errors since it last opened the service. */
  failures?: number;
  /** Absent unless it counts for a bundle. */
  reach?: Reach;
  /** What its paths count against it on this node, if it counts for a bundle. */
  penalty?: Penalty;
  /** Two peers say active. Once that is `answered`, the one that is not used is told standby. */
  twoActives?: 'heard' | 'answered';
  /** One of its remote PEs has stood by, so they are a pair of which only one should say active. */
  hasHeardStandby?: true;
  /** The peers that claim to forward it, while there are several. */
  claims?: { peers: string[]; since: number; isLasting?: true };
  /** The peer that an operator chose. */
  preferredPeer?: string;
  /** RFC 6870, 6.3: the one pseudowire that is advertised active, the one asked for, and one asked for in vain. */
  current?: string;
  requested?: string;
  declined?: string;
}

export const unsignalled = (): Signalling => ({
  sent: undefined,
  withdrawsForStatus: undefined,
  awaitsRelease: undefined,
  unreleased: undefined,
  owesRequest: undefined,
  wasReleased: undefined,
  requestId: undefined,
  refusal: undefined,
});

export const newService = (config: ServiceConfig): Service => ({
  config,
  pseudowires: [],
  role: 'down',
  local: undefined,
  generation: 0,
  elected: undefined,
  plan: undefined,
  reported: undefined,
  isOpen: undefined,
  isNew: undefined,
  flushes: 0,
  owesMacWithdrawal: undefined,
  failure: undefined,
  reach: undefined,
  penalty: undefined,
  twoActives: undefined,
  hasHeardStandby: undefined,
  claims: undefined,
  preferredPeer: undefined,
});

/** Whether it is a circuit's, which has more than one of its ends on this node. */
export const hasSeveralEnds = ({ config }: Service): boolean =>
  config.derived === true && config.attachments.length > 1;

export interface Peer {
  /** It shares a group with this node. */
  isMember?: true;
  address: string;
  transport?: PseudowireTransport;
  /** Why its last session ended. */
  loss?: Reason;
  /** BFD ended that session while pseudowires were probed, and no other has come up in a probe's Detection Time. */
  isSilent?: true;
  /** In this session, mappings were released for lack of room. A pseudowire that lacks one must ask for it. */
  hasOverflowed?: boolean;
}

/** Services and pseudowires are rows, since there may be tens of thousands. */
export class Tables {
  readonly services: Map<string, Service>;
  readonly remotes: RemoteMappings;
  readonly peers: Map<string, Peer>;
  readonly node: {
    address: string;
    needsTransport: boolean;
    carriesControlWord: boolean;
    carriesFlowLabel?: boolean;
    carriesProbes?: boolean;
    generation: number;
  };
  /** Services to update before the step ends. */
  readonly stale = new Set<Service>();
  /** While the driver starts afresh: every bundle is about to close. */
  isResetting = false;
  private readonly owners = new Map<string, [Service, Pseudowire]>();
  private readonly homes = new WeakMap<ServiceConfig, string[]>();
  private readonly dependants = new Map<string, Set<Service>>();

  constructor(kernel: Kernel) {
    this.services = kernel.table('services');
    this.remotes = new RemoteMappings(kernel);
    this.peers = kernel.table('pseudowire-peers');
    this.node = kernel.cell('pseudowire-node', {
      address: '',
      needsTransport: false,
      carriesControlWord: true,
      carriesFlowLabel: false,
      generation: 0,
    });
    this.index();
  }

  /** Finds a pseudowire, and marks its service. */
  touch(id: string): Pseudowire | undefined {
    const [service, pseudowire] = this.owners.get(id) ?? [];
    if (service) this.stale.add(service);
    return pseudowire;
  }

  /** The bundles that decide where the service belongs. */
  homesOf({ config }: Service): string[] {
    let homes = this.homes.get(config);
    if (!homes) this.homes.set(config, (homes = homeBundles(config)));
    return homes;
  }

  /** Whether this node's address is below a peer's, for what only one of a pseudowire's two ends may do. */
  isLowerThan(peer: string): boolean {
    return ipv4ToNumber(this.node.address) < ipv4ToNumber(this.peers.get(peer)?.address ?? '0');
  }

  ownerOf(id: string): Service | undefined {
    return this.owners.get(id)?.[0];
  }

  /** The services that a `peer`, `bundle`, `link` or `group` matters to. */
  dependingOn(kind: 'peer' | 'bundle' | 'link' | 'group', name: string | number): ReadonlySet<Service> {
    return this.dependants.get(`${kind} ${name}`) ?? new Set();
  }

  mark(services: Iterable<Service>): void {
    for (const service of services) this.stale.add(service);
  }

  pseudowiresTo(peer: string): Pseudowire[] {
    return [...this.dependingOn('peer', peer)].flatMap(({ pseudowires }) =>
      pseudowires.filter(({ config }) => config.peer === peer),
    );
  }

  linkNames(): string[] {
    return [...this.dependants.keys()]
      .filter((key) => key.startsWith('link '))
      .map((key) => key.slice('link '.length))
      .sort();
  }

  /** To be called when services or peers have changed. */
  index(): void {
    this.owners.clear();
    this.dependants.clear();
    for (const service of this.services.values()) this.enter(service);
  }

  /** Adds the service that came last to the indexes. */
  enter(service: Service): void {
    for (const key of this.dependenciesOf(service))
      this.dependants.set(key, (this.dependants.get(key) ?? new Set<Service>()).add(service));
    for (const pseudowire of service.pseudowires) this.owners.set(pseudowire.id, [service, pseudowire]);
  }

  /** Undoes `enter`. */
  leave(service: Service): void {
    for (const key of this.dependenciesOf(service)) {
      const dependants = this.dependants.get(key);
      if (dependants?.delete(service) && dependants.size === 0) this.dependants.delete(key);
    }
    for (const { id } of service.pseudowires) this.owners.delete(id);
  }

  private dependenciesOf({ config: { follow, attachments, redundancy, pseudowires } }: Service): string[] {
    return [
      ...(redundancy ? [`group ${redundancy.group}`] : []),
      ...follow.map((bundle) => `bundle ${bundle}`),
      ...attachments.map(({ bundle, port }) => (port === undefined ? `bundle ${bundle}` : `link ${port}`)),
      ...pseudowires.flatMap(({ peer }) => {
        const link = this.peers.get(peer)?.transport?.interface;
        return link === undefined ? `peer ${peer}` : [`peer ${peer}`, `link ${link}`];
      }),
    ];
  }
}

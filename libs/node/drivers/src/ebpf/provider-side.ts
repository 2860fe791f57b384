import { existsSync, readFileSync } from 'node:fs';
import type { NodeConfig } from '@belay/config';
import type { Link, LinkMonitor } from '@belay/linux';
import type { DriverListener, PortRoles, ProblemListener } from '../host-driver';
import type { Hooks, Role } from './hooks';
import { remotePesOf, usesUdp } from './path-finder';
import { Paths } from './paths';
import type { Tables } from './tables';

/** The host's addresses are read again this long after its routes have changed. */
const ADDRESSES_SETTLE_MS = 100;

function takesMpls({ name }: Link): boolean {
  const path = `/proc/sys/net/mpls/conf/${name}/input`;
  return existsSync(path) && readFileSync(path, 'utf8').trim() === '1';
}

/** The side of the node that faces the core: the paths to remote PEs, and the interfaces on which their frames are taken. */
export class ProviderSide {
  readonly paths: Paths;
  private customerPorts = new Set<string>();
  private named: readonly string[] = [];
  private uses = { mpls: false, udp: false };
  /** The interfaces that may bring a remote PE's frames though no route leads to it there, since routes need not be symmetric. */
  private others = new Map<number, Role>();
  private refusals = new Set<string>();
  private settling?: NodeJS.Timeout;

  constructor(
    tables: Tables,
    private readonly links: LinkMonitor,
    private readonly hooks: Hooks,
    report: DriverListener,
    private readonly problem: ProblemListener,
  ) {
    this.paths = new Paths(
      tables,
      links,
      (name) => this.customerPorts.has(name),
      report,
      () => this.rerouted(),
    );
  }

  configure({ bundled, plain, core }: PortRoles, config: NodeConfig): void {
    const remotes = remotePesOf(config);
    this.customerPorts = new Set([...bundled, ...plain]);
    this.named = core;
    this.uses = { mpls: !remotes.every(usesUdp), udp: remotes.some(usesUdp) };
    this.paths.configure(config);
    this.findOthers();
  }

  /** Linux drops the routes of an interface that goes down without a word. */
  linksChanged(): void {
    this.paths.update();
    this.rerouted();
  }

  close(): void {
    clearTimeout(this.settling);
    this.paths.close();
  }

  private rerouted(): void {
    this.attach();
    this.settling ??= setTimeout(() => {
      this.settling = undefined;
      this.findOthers();
    }, ADDRESSES_SETTLE_MS);
  }

  private findOthers(): void {
    const { mpls, udp } = this.uses;
    this.others = new Map();
    for (const { index } of mpls || udp ? this.paths.routes.ownAddresses() : []) {
      const link = this.links.at(index);
      if (!link?.isEthernet) continue;
      if (mpls && takesMpls(link)) this.others.set(index, 'core');
      // Behind a bridge with an address are the host's own containers, which could send with a peer's.
      else if (udp && !link.isBridge) this.others.set(index, 'network');
    }
    this.attach();
  }

  private attach(): void {
    const { links, hooks, paths, uses } = this;
    const wanted = new Map(this.others);
    for (const [index, isMpls] of paths.cores) {
      if (!links.at(index)) paths.cores.delete(index);
      else if (isMpls || !wanted.has(index)) wanted.set(index, isMpls ? 'core' : 'network');
    }
    for (const name of this.named) wanted.set(links.named(name)?.index ?? 0, uses.mpls ? 'core' : 'network');
    const before = this.refusals;
    this.refusals = new Set();
    for (const [index, role] of wanted) {
      const link = links.at(index);
      const refusal = link && !this.customerPorts.has(link.name) && hooks.attach(link, role);
      if (!refusal) continue;
      this.refusals.add(link.name);
      if (!before.has(link.name)) this.problem('refused', link.name, refusal);
    }
    for (const name of before) if (!this.refusals.has(name)) this.problem('refused', name);
    hooks.prune((index) => links.at(index) !== undefined, wanted);
  }
}

import type { Kernel, Timers } from '@belay/actors';
import type { Inventory } from './inventory';
import type { LinkRow } from './link-row';
import { isOpen } from './proofs';
import { standingSummaryId, type TeLink } from './te-link';
import type { Verifier } from './verifier';

/** Time for the neighbour to say which links are dark or allocated, and for others to become due too. */
const GATHERING_MS = 100;
/** Rf of RFC 4204, 12.5.3. */
const RETRY_MS = 5000;
/** So that the bring-up of thousands of TE links is no flood. */
const RUNS_AT_ONCE = 8;

/** Tests each free data link unasked: at bring-up (RFC 4204, 8), and after it has been dark or in doubt. */
export class FirstTests {
  private readonly delays: Timers;
  /** The TE links that wait for another's run to end. */
  private readonly queue: Map<string, true>;

  /** `carriesTests` says whether the optical hardware does, for links without an interface. */
  constructor(
    kernel: Kernel,
    private readonly inventory: Inventory,
    private readonly verifier: Verifier,
    private readonly carriesTests: () => boolean,
  ) {
    this.queue = kernel.table('lmp-first-tests');
    this.delays = kernel.timers('lmp-first-test', (id) => this.queue.set(id, true));
    kernel.beforeStepEnds(() => this.flush());
  }

  /** Whether a link is to be tested as soon as its neighbour can take part. */
  isDue(link: LinkRow): boolean {
    if (link.isTested || (link.config.interface === undefined && !this.carriesTests())) return false;
    const { config, lacksVerification } = this.inventory.teLinkOf(link).data;
    return config.verification && !lacksVerification && !this.verifier.skipReasonOf(link);
  }

  isUnderWay(owner: TeLink): boolean {
    return this.queue.has(owner.id) || this.verifier.isVerifying(owner);
  }

  consider(owner: TeLink, links: readonly LinkRow[] = this.inventory.linksOf(owner)): void {
    if (this.delays.isRunning(owner.id) || this.isUnderWay(owner)) return;
    if (this.readyOf(owner, links).length > 0) this.delays.start(owner.id, GATHERING_MS);
  }

  runEnded(owner: TeLink, isAborted: boolean): void {
    if (!isAborted) this.consider(owner);
    else if (this.inventory.linksOf(owner).some((link) => this.isDue(link))) this.delays.start(owner.id, RETRY_MS);
  }

  forget({ id }: TeLink): void {
    this.delays.stop(id);
    this.queue.delete(id);
  }

  /** A test would only fail on a link that is known to be dark, or that the neighbour lacks. */
  private readyOf({ state, data }: TeLink, links: readonly LinkRow[]): LinkRow[] {
    if (state !== 'Up' || standingSummaryId(data) === undefined || data.neighborRestart === 'untold') return [];
    return links.filter(
      (link) =>
        this.isDue(link) && link.farSignal !== 'fail' && !isOpen(link) && !link.mismatch && !link.isFailedAtNeighbor,
    );
  }

  private flush(): boolean {
    let hasStarted = false;
    for (const id of this.queue.keys()) {
      if (this.verifier.runCount >= RUNS_AT_ONCE) break;
      this.queue.delete(id);
      const owner = this.inventory.teLinks.get(id) as TeLink;
      const links = this.verifier.isVerifying(owner) ? [] : this.readyOf(owner, this.inventory.linksOf(owner));
      if (links.length > 0) hasStarted = this.verifier.verify(owner, links).ok || hasStarted;
    }
    return hasStarted;
  }
}

import { refuse, type Kernel, type Reason, type Reply, type Timers } from '@belay/actors';
import type { ControlChannels } from './control-channels';
import type { Retransmitter, PendingMessage } from './retransmitter';
import { VERIFY_INTERVAL_MS } from './data-link';
import type { Inventory } from './inventory';
import { isAllocated, isAllocatedHere, isMiswired, remoteIdOf, type LinkRow } from './link-row';
import type { Message } from './messages';
import { errorText, familyOf, PAYLOAD_TRANSPORT, VerifyError, type Id } from './objects';
import type { Proofs } from './proofs';
import { lmpReasons } from './reasons';
import { isBefore } from './sequence';
import type { TeLink } from './te-link';

export type TestResult = 'ok' | 'miswired' | 'failed' | 'allocated' | 'shut down' | 'no interface' | 'not tested';

/** A TE link's latest verification, as `belay verify` prints it. */
export interface Verification {
  /** Counts the TE link's verifications in this boot. */
  run: number;
  state: 'running' | 'done' | 'aborted';
  reason: string;
  results: {
    id: Id;
    expected: Id | null;
    found: Id | null;
    result: TestResult;
    /** If `found` is in another. */ foundTeLink?: Id;
  }[];
}

interface Run extends Verification {
  /** The data links still to test. The first is being tested once the neighbour has given a Verify_Id. */
  queue: string[];
  verifyId?: number;
  lastStatusId?: number;
  patienceMs: number;
}

export interface VerifierHost {
  canTest(link: LinkRow): boolean;
  transmit(link: LinkRow, test: Message<'Test'>): void;
  resultsChanged(teLink: TeLink): void;
  ended(teLink: TeLink, isAborted: boolean): void;
}

/** How long until an aborted verification is tried again: Rf of RFC 4204, 12.5.3. */
const RETRY_MS = 5000;
/** Added to VerifyDeadInterval: time for a status to be sent three times, and for the previous one's ack. */
const STATUS_TIMEOUT_MS = 7000;
/** How long until a link that failed its test is tested again, if the neighbour reports no fault that would explain it. */
const RETEST_MS = 60_000;
const SETTLING_MS = 500;
/** A neighbour's word that it has allocated a link can take this long, and it hears no Test on the link meanwhile. */
const ACTIVATION_DELAY_MS = 10_000;
const ETHERNET_ENCODING = 2;

const isDoubtful = (link: LinkRow): boolean =>
  (link.config.remoteId ?? link.found) === undefined || Boolean(link.hasFailedTest) || isMiswired(link);

/** Link verification at the end that sends the Test messages (RFC 4204, 5 and 12.5). */
export class Verifier {
  private readonly runs: Map<string, Run>;
  private readonly retries: Timers;
  private readonly periods: Timers;
  private readonly statusTimeouts: Timers;
  /** The ids of the TE links whose runs are under way. It is derived from `runs`. */
  private readonly running = new Set<string>();

  constructor(
    private readonly kernel: Kernel,
    private readonly parts: {
      inventory: Inventory;
      channels: ControlChannels;
      retransmitter: Retransmitter;
      proofs: Proofs;
    },
    private readonly host: VerifierHost,
  ) {
    const timers = (name: string, expire: (owner: TeLink) => void): Timers =>
      kernel.timers(name, (id) => expire(parts.inventory.teLinks.get(id) as TeLink));
    this.runs = kernel.table('lmp-verifications');
    for (const [id, { state }] of this.runs) if (state === 'running') this.running.add(id);
    this.retries = timers('lmp-verify-retry', (owner) => this.verifyDoubtful(owner));
    this.statusTimeouts = timers('lmp-verify-patience', (owner) =>
      this.abort(owner, lmpReasons.noTestStatus(owner.data.neighbor)),
    );
    this.periods = timers('lmp-verify-period', (owner) => {
      this.schedule(owner);
      if (!owner.data.lacksVerification) this.verify(owner);
    });
  }

  isVerifying({ id }: TeLink): boolean {
    return this.running.has(id);
  }

  get runCount(): number {
    return this.running.size;
  }

  latest({ id }: TeLink): Verification | undefined {
    const run = this.runs.get(id);
    return run && { run: run.run, state: run.state, reason: run.reason, results: structuredClone(run.results) };
  }

  schedule({ id, data: { config } }: TeLink): void {
    if (config.verifyEveryMs === undefined) this.periods.stop(id);
    else this.periods.start(id, config.verifyEveryMs);
  }

  /** Tests the free data links whose far end is unknown or in dispute, or that failed before. */
  verifyDoubtful(owner: TeLink, disputed: readonly LinkRow[] = []): void {
    if (owner.data.lacksVerification) return;
    const chosen = new Set(disputed);
    const links = this.parts.inventory
      .linksOf(owner)
      .filter((link) => (isDoubtful(link) || chosen.has(link)) && !this.skipReasonOf(link));
    if (links.length > 0 && this.isVerifying(owner)) this.retries.start(owner.id, RETRY_MS);
    else if (links.length > 0) this.verify(owner, links);
  }

  /** Tests a doubtful data link again soon after its signal returns: its fibre may have been repaired or moved. */
  reconsider(link: LinkRow): void {
    if (isDoubtful(link)) this.retries.start(link.teLink, SETTLING_MS);
  }

  /** What may have made a link fail its test has ended. A lit one cannot be tested again, so it is only in doubt from now on. */
  recovered(link: LinkRow): void {
    if (!link.hasFailedTest || !isAllocated(link)) return this.reconsider(link);
    link.hasFailedTest = false;
    this.parts.proofs.doubt(link);
    this.host.resultsChanged(this.parts.inventory.teLinkOf(link));
  }

  verify(owner: TeLink, only?: readonly LinkRow[]): Reply {
    const { id } = owner;
    const { neighbor, config } = owner.data;
    if (!config.verification) return refuse(`TE link ${id} has verification: false.`);
    if (!this.parts.channels.isUp(neighbor))
      return refuse(`No control channel to ${neighbor} is up. See \`belay show lmp\`.`);
    if (this.isVerifying(owner)) this.abort(owner, lmpReasons.newVerification());
    const links = only ?? this.parts.inventory.linksOf(owner);
    const tested = links.filter((link) => !this.skipReasonOf(link));
    const results = links.map((link) => ({
      id: link.config.id,
      expected: remoteIdOf(link) ?? null,
      found: null,
      result: this.skipReasonOf(link) ?? 'not tested',
    }));
    const run = (this.runs.get(id)?.run ?? 0) + 1;
    const reason = lmpReasons.verifying(tested.length, owner.data.links.length);
    this.runs.set(id, {
      run,
      state: 'running',
      reason: reason.text,
      results,
      queue: tested.map(({ name }) => name),
      patienceMs: 0,
    });
    this.running.add(id);
    this.kernel.note({ kind: 'lmp-verification', id, from: 'idle', to: 'running', reason });
    const [first] = tested;
    if (first)
      this.parts.retransmitter.send(neighbor, id, {
        type: 'BeginVerify',
        localLinkId: config.id,
        remoteLinkId: config.remoteId,
        beginVerify: this.parametersOf(first, tested.length),
      });
    else this.end(owner, 'done', lmpReasons.nothingToTest());
    return { ok: true, message: `TE link ${id}: ${reason.text}.` };
  }

  takeAnswer({ owner: id }: PendingMessage, answer: Message<'BeginVerifyAck' | 'BeginVerifyNack'>): void {
    const owner = this.parts.inventory.teLinks.get(id) as TeLink;
    if (answer.type === 'BeginVerifyNack') {
      const reason = lmpReasons.verifyRefused(owner.data.neighbor, errorText(VerifyError, answer.beginVerifyError));
      if (answer.beginVerifyError & VerifyError['unwilling to verify']) return this.abort(owner, reason);
      for (const link of this.parts.inventory.linksOf(owner)) link.isTested = true;
      return this.end(owner, 'aborted', reason);
    }
    Object.assign(this.runs.get(id) as Run, {
      verifyId: answer.verifyId,
      patienceMs: answer.beginVerifyAck.verifyDeadIntervalMs + STATUS_TIMEOUT_MS,
    });
    this.testNext(owner);
  }

  takeStatus(neighbor: string, status: Message<'TestStatusSuccess' | 'TestStatusFailure'>): void {
    const owner = Array.from(this.running, (id) => this.parts.inventory.teLinks.get(id) as TeLink).find(
      ({ id, data }) => data.neighbor === neighbor && this.runs.get(id)?.verifyId === status.verifyId,
    );
    const run = owner && this.runs.get(owner.id);
    if (!owner || !run || (run.lastStatusId !== undefined && !isBefore(run.lastStatusId, status.messageId))) return;
    run.lastStatusId = status.messageId;
    // A failure names no link, so it is about the one being tested. A success may still follow it for that link.
    const isSuccess = status.type === 'TestStatusSuccess';
    const link = this.parts.inventory.links.get(
      isSuccess ? `${owner.id}/${status.remoteInterfaceId}` : (run.queue[0] ?? ''),
    );
    if (!link) return;
    this.conclude(run, link, isSuccess ? status : undefined);
    if (link.name !== run.queue[0]) return;
    run.queue.shift();
    this.testNext(owner);
  }

  sendTest(link: LinkRow): void {
    const verifyId = this.runs.get(link.teLink)?.verifyId;
    if (verifyId !== undefined) this.host.transmit(link, { type: 'Test', localInterfaceId: link.config.id, verifyId });
  }

  /** Ends a running verification. The links that are still in doubt are tested again later. */
  abort(owner: TeLink, why: Reason): void {
    if (!this.isVerifying(owner)) return;
    this.end(owner, 'aborted', why);
    this.retries.start(owner.id, RETRY_MS);
  }

  /** Aborts if the link being tested was allocated or shut down, because traffic must not wait for a test to end. */
  yieldToTraffic(owner: TeLink, links: readonly LinkRow[]): void {
    if (!this.isVerifying(owner)) return;
    const inTest = links.find(
      (link) => this.parts.inventory.machine(link, 'transmit').state === 'Test' && this.skipReasonOf(link),
    );
    if (inTest) this.abort(owner, this.whyUntestable(inTest));
  }

  /** Forgets failed tests of links that the neighbour had allocated by then, since it need not listen for Tests on those. */
  forgetUnheardTests(owner: TeLink, links: readonly LinkRow[]): void {
    const unheard = links.filter(
      (link) =>
        link.hasFailedTest &&
        link.isActivated &&
        !isAllocatedHere(link) &&
        this.kernel.now - (link.failedAt ?? 0) < ACTIVATION_DELAY_MS,
    );
    if (unheard.length === 0) return;
    for (const link of unheard) link.hasFailedTest = false;
    this.parts.inventory.touch(owner, unheard);
    this.host.resultsChanged(owner);
  }

  forget({ id }: TeLink): void {
    this.runs.delete(id);
    for (const timers of [this.retries, this.periods]) timers.stop(id);
  }

  /** Why a data link cannot be tested. */
  skipReasonOf(link: LinkRow): TestResult | undefined {
    if (link.config.shutdown) return 'shut down';
    if (isAllocated(link)) return 'allocated';
    return this.host.canTest(link) ? undefined : 'no interface';
  }

  private whyUntestable(link: LinkRow): Reason {
    return lmpReasons.untestable(link.config.id, this.skipReasonOf(link) as TestResult);
  }

  private parametersOf({ config }: LinkRow, dataLinkCount: number): Message<'BeginVerify'>['beginVerify'] {
    return {
      allLinks: true,
      ports: !config.component,
      verifyIntervalMs: VERIFY_INTERVAL_MS,
      dataLinkCount,
      negotiable: false,
      encodingType: config.switching?.encodingType ?? ETHERNET_ENCODING,
      transportMechanisms: PAYLOAD_TRANSPORT,
      transmissionRate: config.switching?.maxBandwidth ?? 0,
      wavelength: 0,
    };
  }

  private testNext(owner: TeLink): void {
    const { inventory } = this.parts;
    const run = this.runs.get(owner.id) as Run;
    const link = inventory.links.get(run.queue[0] ?? '');
    if (!link) return this.end(owner, 'done', lmpReasons.allTested());
    inventory.machine(link, 'transmit').send({ type: 'evStartTst', reason: lmpReasons.inTest() });
    inventory.touchLink(link);
    this.statusTimeouts.start(owner.id, run.patienceMs);
    if (this.skipReasonOf(link)) this.abort(owner, this.whyUntestable(link));
  }

  private conclude({ results }: Run, link: LinkRow, success: Message<'TestStatusSuccess'> | undefined): void {
    const { inventory, proofs } = this.parts;
    const entry = results.find(({ id }) => id === link.config.id);
    if (!entry) return;
    const { neighbor, config } = inventory.teLinkOf(link).data;
    const { localInterfaceId: found, localLinkId: foundTeLink } = success ?? {};
    const isOurs =
      found !== undefined && foundTeLink === config.remoteId && familyOf(found) === familyOf(link.config.id);
    Object.assign(link, { isTested: true, hasFailedTest: found === undefined, stray: undefined });
    if (isOurs) proofs.found(link, found);
    else {
      inventory.noteFound(link, link.config.remoteId === undefined && found === undefined ? link.found : undefined);
      if (found !== undefined) proofs.strayed(link, `reaches ${neighbor}/${foundTeLink}/${found}, in another TE link`);
      else {
        link.failedAt = this.kernel.now;
        proofs.withdraw(link);
      }
    }
    Object.assign(entry, {
      found: found ?? null,
      foundTeLink: isOurs ? undefined : foundTeLink,
      result: found === undefined ? 'failed' : isMiswired(link) ? 'miswired' : 'ok',
    });
    const reason = found === undefined ? lmpReasons.testLost() : lmpReasons.testArrived(found);
    inventory.machine(link, 'transmit').send({ type: found === undefined ? 'evTestFail' : 'evTestOK', reason });
  }

  private end(owner: TeLink, state: 'done' | 'aborted', reason: Reason): void {
    const { inventory, retransmitter, channels } = this.parts;
    const { id } = owner;
    const { neighbor } = owner.data;
    const run = this.runs.get(id) as Run;
    const link = inventory.links.get(run.queue[0] ?? '');
    if (link) {
      inventory.machine(link, 'transmit').send({ type: 'evTestFail', reason });
      inventory.touchLink(link);
    }
    this.statusTimeouts.stop(id);
    retransmitter.cancel(id, 'BeginVerify');
    if (run.verifyId !== undefined && channels.isUp(neighbor))
      retransmitter.send(neighbor, id, { type: 'EndVerify', verifyId: run.verifyId });
    Object.assign(run, { state, reason: reason.text, queue: [] });
    this.running.delete(id);
    this.host.ended(owner, state === 'aborted');
    this.kernel.note({ kind: 'lmp-verification', id, from: 'running', to: state, reason });
    if (run.verifyId !== undefined) this.host.resultsChanged(owner);
    const isUnexplained = ({ hasFailedTest, farSignal, isFailedAtNeighbor }: LinkRow) =>
      hasFailedTest && farSignal === 'ok' && !isFailedAtNeighbor;
    if (!this.retries.isRunning(id) && inventory.linksOf(owner).some(isUnexplained)) this.retries.start(id, RETEST_MS);
  }
}

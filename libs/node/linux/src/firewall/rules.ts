/** The first packet of a customer's flow, as br_netfilter shows it to the FORWARD hook: from a bridge to the same bridge. */
export interface BridgedPacket {
  bridge: { name: string; index: number };
  version: 4 | 6;
}

export type Verdict = 'accept' | 'drop';

export interface Rule {
  /**
   * `no` also for a condition on addresses, ports, marks or connections: a customer may send anything, so what counts is
   * the packet that meets none. `maybe` is for a condition on interfaces that is not read.
   */
  matches(packet: BridgedPacket): 'yes' | 'maybe' | 'no';
  verdict?: Verdict;
  /** The chain that it jumps or goes to. */
  callee?(): Iterable<Rule>;
  /** It returns, or goes to a chain. */
  endsChain?: boolean;
}

/** A chain on the FORWARD hook. */
export interface ForwardChain {
  /** For a message. */
  title: string;
  versions: readonly BridgedPacket['version'][];
  policy: Verdict;
  rules(): Iterable<Rule>;
}

/** A rule that may match is followed only if it would accept, so that a doubt raises no alarm. */
function verdictOf(rules: Iterable<Rule>, packet: BridgedPacket): Verdict | undefined {
  for (const rule of rules) {
    const match = rule.matches(packet);
    if (match === 'no') continue;
    const verdict = rule.callee ? verdictOf(rule.callee(), packet) : rule.verdict;
    if (verdict === 'accept' || (match === 'yes' && (verdict || rule.endsChain))) return verdict;
  }
  return undefined;
}

export const drops = ({ versions, policy, rules }: ForwardChain, packet: BridgedPacket): boolean =>
  versions.includes(packet.version) && (verdictOf(rules(), packet) ?? policy) === 'drop';

export const cString = (bytes: Buffer | undefined): string => bytes?.toString('latin1').replace(/\0.*/s, '') ?? '';

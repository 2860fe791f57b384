import { newAccount, overdrawnMs, PEER_RATES, spend, type Account, type Rate } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { BudgetAlarms, type HostInput } from '@belay/gateway';

type TcpBudget = 'work' | 'log' | 'connections';

interface Peer {
  name: string;
  rates: Record<TcpBudget, Rate>;
  accounts: Record<TcpBudget, Account>;
}

export interface BudgetHost {
  input(input: HostInput): void;
  /** How much the node has written to its log since it started. */
  loggedCharacters(): number;
}

/** For each peer, the ports and pseudowires that its messages can move. */
function sharedObjects({ groups, services }: NodeConfig): Map<string, number> {
  const counts = new Map<string, number>();
  const add = (peer: string, count: number) => counts.set(peer, (counts.get(peer) ?? 0) + count);
  for (const service of services) for (const { peer } of service.pseudowires) add(peer, 1);
  const pseudowires = [...counts.values()].reduce((sum, count) => sum + count, 0);
  for (const member of new Set(groups.flatMap(({ members }) => members))) add(member, pseudowires);
  for (const { members, mlacp } of groups) {
    const ports = (mlacp?.bundles ?? []).reduce((sum, bundle) => sum + bundle.ports.length, 0);
    for (const member of members) add(member, ports);
  }
  return counts;
}

/** Measures what each peer's TCP connections cost, whatever their messages, and says how long it must wait for more. */
export class TcpBudgets {
  /** By configured address. Accounts outlast connections and reloads. */
  private peers = new Map<string, Peer>();
  private readonly alarms: BudgetAlarms;

  constructor(private readonly host: BudgetHost) {
    this.alarms = new BudgetAlarms({
      now: () => performance.now(),
      after: (delayMs, action) => setTimeout(action, delayMs).unref(),
      input: (input) => host.input(input),
    });
  }

  configure(config: NodeConfig): void {
    const shared = sharedObjects(config);
    const peers = config.peers.map(({ name, address }): [string, Peer] => {
      const objects = shared.get(name) ?? 0;
      const rates = {
        work: PEER_RATES.work(objects),
        log: PEER_RATES.log(objects),
        connections: PEER_RATES.connections,
      };
      const fresh = { work: newAccount(), log: newAccount(), connections: newAccount() };
      return [address, { name, rates, accounts: this.peers.get(address)?.accounts ?? fresh }];
    });
    this.peers = new Map(peers);
  }

  /** Gives the node an input at the peer's expense, and returns the milliseconds that it took. */
  input(address: string, input: HostInput): number {
    const [startedAt, usage, logged] = [performance.now(), process.cpuUsage(), this.host.loggedCharacters()];
    this.host.input(input);
    const { user, system } = process.cpuUsage(usage);
    // The clock also counts a stall of the host, and the processor time also the other threads.
    const workMs = Math.min(performance.now() - startedAt, (user + system) / 1000);
    this.spend(address, 'work', workMs);
    this.spend(address, 'log', this.host.loggedCharacters() - logged);
    if (input.type === 'tcp.accepted' || input.type === 'tcp.connected') this.spend(address, 'connections', 1);
    return workMs;
  }

  /** How long until more of the peer's bytes may be read. */
  readWaitMs(address: string): number {
    return Math.max(this.waitMs(address, 'work'), this.waitMs(address, 'log'));
  }

  /** How long until it may have a new connection. */
  connectWaitMs(address: string): number {
    return Math.max(this.readWaitMs(address), this.waitMs(address, 'connections'));
  }

  private spend(address: string, budget: TcpBudget, cost: number): void {
    const peer = this.peers.get(address);
    if (peer) spend(peer.accounts[budget], peer.rates[budget], performance.now(), cost);
  }

  private waitMs(address: string, budget: TcpBudget): number {
    const peer = this.peers.get(address);
    const waitMs = peer ? overdrawnMs(peer.accounts[budget], peer.rates[budget], performance.now()) : 0;
    if (peer && waitMs > 0) this.alarms.exceeded(peer.name, budget, waitMs);
    return waitMs;
  }
}

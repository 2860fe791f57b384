import type { PortRoles, ProblemListener } from '../host-driver';
import type { BridgeConnection } from './bridge-connection';
import { stopSwitching } from './database';

const RETRY_MS = 1000;

/** Which customers' ports Open vSwitch has been kept from switching by itself. Only their links may be up. */
export class UnswitchedPorts {
  /** The customers' ports, with those that an earlier configuration named: their customers may still be plugged in. */
  readonly names = new Set<string>();
  private configured: readonly string[] = [];
  private absent = new Set<string>();
  /** The ports that are done, by their OpenFlow numbers. A port that is added again has a new number, and is done again. */
  private readonly done = new Map<string, number>();
  private retry?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    private readonly settings: { bridge: string; runDir: string },
    private readonly bridge: BridgeConnection,
    private readonly problem: ProblemListener,
  ) {}

  configure({ bundled, plain, core }: PortRoles): void {
    this.configured = [...bundled, ...plain];
    for (const name of core) this.names.delete(name);
    for (const name of this.configured) this.names.add(name);
  }

  has(name: string): boolean {
    return this.done.has(name) && this.done.get(name) === this.bridge.ports.get(name)?.number;
  }

  /** Forgets the ports that have left the bridge. */
  prune(): void {
    for (const name of this.done.keys()) if (!this.has(name)) this.done.delete(name);
  }

  /** Writes new ports to the database. If it refuses, their links still come up: the drop flows suffice while the switch runs. */
  async update(): Promise<void> {
    const { ports } = this.bridge;
    const fresh = [...this.names].filter((name) => ports.has(name) && !this.has(name));
    const numbers = fresh.map((name) => ports.get(name)?.number as number);
    this.reportAbsent();
    if (fresh.length > 0) await this.write(this.retry ? [...this.names] : fresh);
    fresh.forEach((name, at) => this.done.set(name, numbers[at] as number));
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.retry);
  }

  private reportAbsent(): void {
    const before = this.absent;
    this.absent = new Set(this.configured.filter((name) => !this.bridge.ports.has(name)));
    for (const name of before) if (!this.absent.has(name)) this.problem('absent', name);
    for (const name of this.absent) {
      if (!before.has(name)) this.problem('absent', name, `${name} is not a port of ${this.settings.bridge}`);
    }
  }

  private async write(names: readonly string[]): Promise<void> {
    const error = await stopSwitching(this.settings.runDir, names).catch((refusal: Error) => refusal);
    if (this.isClosed) return;
    if (Boolean(error) !== Boolean(this.retry)) this.problem('exposed', this.settings.bridge, error?.message);
    clearTimeout(this.retry);
    this.retry = error ? setTimeout(() => void this.write([...this.names]), RETRY_MS) : undefined;
  }
}

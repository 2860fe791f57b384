import {
  type DataplaneChange,
  type DataplaneInput,
  GateResolver,
  type PseudowireIntent,
  READ_BACK_MS,
} from '@belay/dataplane';
import type { PhysicalNetwork } from '@belay/lab';
import type { VirtualTime } from './virtual-time';

/** A simulated driver and guard. It applies changes after a delay, to catch a PE that announces a block too early. */
export class SimulatedDriver {
  /** By local label, the pseudowires that pass VCCV packets. As in the kernel, an expired lease leaves them. */
  readonly probed = new Map<number, PseudowireIntent & { service: string; boundAt: number }>();
  /** It has lost its state, and has yet to read that back. */
  hasDrifted = false;
  private readonly labels = new Map<string, number[]>();
  private readonly queue: DataplaneChange[] = [];
  private readonly gates = new GateResolver();
  /** The ports that have lost carrier, which the gateway has not heard of yet. */
  private readonly flapped = new Set<string>();
  /** After the lease has expired, a port may open only once it has been told to block. This holds those ports. */
  private blockedSinceExpiry: Set<string> | undefined;

  constructor(
    private readonly node: string,
    private readonly time: VirtualTime,
    private readonly physical: PhysicalNetwork,
    /** The ports that the driver fails to open. */
    private readonly broken: ReadonlySet<string>,
    /** Runs an action in the gateway's process: later if that is frozen, never if it has ended. */
    private readonly inProcess: (action: () => void) => void,
    private readonly report: (input: DataplaneInput) => void,
  ) {}

  apply(change: DataplaneChange): void {
    if (this.queue.push(change) === 1) this.schedule();
  }

  /**
   * A port that loses carrier stays closed when it returns, whether or not the gateway runs. A host tells of a closed
   * port's flap too. Here a swap takes no time and the new partner's LACPDU comes first, so that is told only if `isMuted`.
   */
  carrierChanged(name: string, isMuted: boolean): void {
    const end = `${this.node}/${name}`;
    if (this.physical.blockIfDark(end) || (isMuted && !this.physical.wiring.hasCarrier(end))) this.flapped.add(name);
  }

  /** Whether the port has lost carrier since this was last asked. */
  takeFlap(name: string): boolean {
    return this.flapped.delete(name);
  }

  expireLease(): void {
    this.blockedSinceExpiry = new Set();
    this.physical.closeAll(this.node);
  }

  loseState(): void {
    this.hasDrifted = true;
    this.probed.clear();
    this.physical.loseState(this.node);
    this.time.after(this.time.between(0, READ_BACK_MS), () =>
      this.inProcess(() => {
        this.hasDrifted = false;
        this.report({ type: 'dataplane.drift', what: 'all of its state was gone' });
      }),
    );
  }

  private schedule(): void {
    this.time.after(this.time.between(0.1, this.time.random() < 0.2 ? 5 : 1), () =>
      this.inProcess(() => this.program()),
    );
  }

  private bindLabels({ services, removedServices }: Pick<DataplaneChange, 'services' | 'removedServices'>): void {
    const boundAt = new Map<number, number | undefined>();
    for (const { pseudowires } of services)
      for (const { localLabel } of pseudowires) boundAt.set(localLabel, this.probed.get(localLabel)?.boundAt);
    for (const name of [...removedServices, ...services.map(({ name }) => name)]) {
      for (const label of this.labels.get(name) ?? []) this.probed.delete(label);
      this.labels.delete(name);
    }
    for (const { name, pseudowires } of services) {
      const probed = pseudowires.filter(({ probes }) => probes);
      for (const intent of probed)
        this.probed.set(intent.localLabel, {
          service: name,
          boundAt: boundAt.get(intent.localLabel) ?? this.time.now,
          ...intent,
        });
      this.labels.set(
        name,
        probed.map(({ localLabel }) => localLabel),
      );
    }
  }

  private program(): void {
    const change = this.gates.resolve(this.queue.shift() as DataplaneChange);
    if (this.queue.length > 0) this.schedule();
    const refused = change.ports.filter(({ name, forwarding }) => forwarding && this.broken.has(name));
    const ports = change.ports.map((intent) => {
      if (!intent.forwarding) this.blockedSinceExpiry?.add(intent.name);
      const mayOpen = !refused.includes(intent) && (this.blockedSinceExpiry?.has(intent.name) ?? true);
      return mayOpen ? intent : { ...intent, forwarding: false };
    });
    this.bindLabels(change);
    this.physical.program(this.node, { ...change, ports });
    const faults = refused.map(({ name }) => ({ kind: 'port' as const, name, error: 'the driver is broken' }));
    this.report({ type: 'dataplane.applied', version: change.version, faults });
  }
}

import { loadNode } from '@belay/config';
import { interfaceOf, nodeOf, patched, type Step } from '@belay/lab';
import { STOP_DRAIN_MS } from '@belay/runtime';
import type { SimulatedNode } from './node';
import type { World } from './world';

type Undo = (() => void) | undefined;

/** How often a step is tried again on a node that cannot take it yet. */
const RETRY_MS = 100;

/** Carries a script's steps out in a simulated world, and can undo all that they did. */
export class SimStepRunner {
  private readonly undos = new Map<() => void, Step>();
  private readonly cableCuts = new Map<object, () => void>();
  private readonly signalReports: (() => void)[] = [];
  /** Whether a node took the command of the step that is being performed. */
  private isAccepted = false;

  constructor(private readonly world: World) {}

  /** Schedules the steps, and returns the time at which the last of them is over. */
  schedule(steps: readonly Step[]): number {
    for (const step of steps) this.world.time.after(step.atMs, () => this.perform(step));
    return this.world.time.now + Math.max(0, ...steps.map(({ atMs, forMs = 0 }) => atMs + forMs));
  }

  /** Performs a step now. Returns a function that undoes it, unless its `forMs` has already done so. */
  perform(step: Step): () => void {
    const { world } = this;
    const tell = (hasEnded: boolean, action: () => void): void => {
      this.isAccepted = false;
      world.disturbedAt = world.time.now;
      action();
      for (const listener of world.stepListeners) listener(step, hasEnded, this.isAccepted);
    };
    let undo: Undo;
    tell(false, () => (undo = this.begin(step)));
    const once = (): void => {
      if (this.undos.delete(once)) tell(true, () => undo?.());
    };
    this.undos.set(once, step);
    if (step.forMs !== undefined) world.time.after(step.forMs, once);
    return once;
  }

  /** Ends every fault and every operator's command, but those that are `spared`. */
  undoAll(spared: (step: Step) => boolean): void {
    const { nodes, time } = this.world;
    for (const [undo, step] of [...this.undos]) if (!spared(step)) undo();
    // A node may still have been stopping, or have been down when its drain was undone.
    for (const node of nodes.values()) {
      if (node.isStopping) time.until(() => !node.isRunning, 1.5 * STOP_DRAIN_MS);
      node.start();
      node.command({ type: 'drain', drained: false, lasting: true });
    }
    // A crash may have come before the end of a signal's fault was on disk.
    for (const report of this.signalReports.splice(0)) report();
  }

  private begin(step: Step): Undo {
    const { world } = this;
    const [first = '', second = ''] = step.operands;
    const { verb } = step;
    if (verb === 'switchover') {
      const node = world.node(step.on ?? step.to ?? '');
      const command = (to?: string): void => {
        this.isAccepted = node.command({ type: 'switchover', object: first, to }).some(({ ok }) => ok);
      };
      command(step.to);
      return command;
    }
    if (verb === 'silence') {
      const ce = world.physical.customers.get(first)?.ce;
      ce?.setSilent(true);
      return () => ce?.setSilent(false);
    }
    const node = world.node(first.includes('/') ? nodeOf(first) : first);
    const drain = (drained: boolean): void => void node.command({ type: 'drain', drained, lasting: true });
    const restart = (): void => (node.isStopping ? world.time.after(RETRY_MS, restart) : node.start());
    switch (verb) {
      case 'kill':
      case 'power-off':
        node.crash(verb === 'kill');
        return restart;
      case 'stop':
        node.stop();
        return restart;
      case 'start':
        return void restart();
      case 'freeze': {
        const { process } = node;
        process?.freeze();
        return () => (node.process ?? process)?.thaw();
      }
      case 'cut':
      case 'repair':
        this.setCut(step, verb === 'cut');
        return () => this.setCut(step, false);
      case 'signal':
        return this.reportSignal(node, interfaceOf(first), step.signal);
      case 'verify':
        return void node.command({ type: 'verify', teLink: interfaceOf(first) });
      case 'partition':
      case 'impair':
      case 'stall-tcp':
        return world.paths.addFault(step);
      case 'drop-frames':
      case 'limit-mtu':
        return world.physical.addSilentFault(step);
      case 'heal':
        return void world.paths.heal(step);
      case 'reset-tcp':
        return void world.tcp.reset(step.operands);
      case 'drain':
      case 'undrain':
        drain(verb === 'drain');
        return () => drain(false);
      case 'reload':
        node.reload(loadNode(patched(world.scenario, first, step.set)).node);
        return () => node.reload(world.scenario.nodes.find(({ name }) => name === first) ?? node.config);
      case 'clear':
        return void node.command({ type: 'clear', view: step.view ?? 'ldp', name: second, counters: false });
      case 'clock':
        return void node.clock.disturb(step.stepMs, step.driftPpm);
      case 'fill-disk':
        node.disk.capacityBytes = [...node.disk.files.values()].reduce((sum, { length }) => sum + length, 100);
        return () => (node.disk.capacityBytes = Infinity);
      case 'break-driver':
        node.brokenPorts.add(interfaceOf(first));
        return () => node.brokenPorts.delete(interfaceOf(first));
      case 'lose-state':
        return void node.driver?.loseState();
      case 'swap-cables':
        world.physical.wiring.swap(first, second);
        return () => world.physical.wiring.swap(first, second);
      case 'drop-lacp':
        world.mutedEnds.add(first);
        return () => world.mutedEnds.delete(first);
    }
  }

  /** A node remembers a reported signal across restarts, so one that is down gets the report when it is back. */
  private reportSignal(node: SimulatedNode, link: string, signal: Step['signal'] = 'ok'): Undo {
    let last = signal;
    const report = (): void => {
      if (node.isRunning) node.command({ type: 'signal', links: [link], signal: last });
      else this.world.time.after(RETRY_MS, report);
    };
    report();
    return () => {
      last = 'ok';
      report();
      this.signalReports.push(report);
    };
  }

  /** Cutting a `control` cable also cuts the primary path between its nodes. */
  private setCut({ operands: [end = ''], oneWay }: Step, isCut: boolean): void {
    const { physical, scenario, paths } = this.world;
    if (oneWay) return physical.wiring.setCutOneWay(end, isCut);
    physical.wiring.setCut(end, isCut);
    const cable = scenario.cables.find(({ ends, control }) => control && ends.includes(end));
    if (!cable || this.cableCuts.has(cable) === isCut) return;
    this.cableCuts.get(cable)?.();
    if (!isCut) return void this.cableCuts.delete(cable);
    this.cableCuts.set(
      cable,
      paths.addFault({ atMs: 0, verb: 'partition', operands: cable.ends.map(nodeOf), path: 'primary' }),
    );
  }
}

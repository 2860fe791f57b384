import { ownAddresses } from '@belay/config';
import type { ControlRequest } from '@belay/control';
import type { Lab } from './lab';
import { patched } from './patch';
import { interfaceOf, nodeOf, type Step, type Verb } from './script';

const ONLY_SIMULATED: readonly Verb[] = [
  'freeze',
  'impair',
  'drop-frames',
  'limit-mtu',
  'stall-tcp',
  'reset-tcp',
  'clock',
  'fill-disk',
  'break-driver',
  'lose-state',
  'swap-cables',
  'drop-lacp',
  'silence',
];

/** The first fault in a script that only the simulator can inject. */
export function simulatorOnlyFault(script: readonly Step[]): string | undefined {
  const step = script.find(
    ({ verb, oneWay }) => (oneWay && verb !== 'cut' && verb !== 'repair') || ONLY_SIMULATED.includes(verb),
  );
  return step && (step.oneWay ? 'one-way' : step.verb);
}

/** Carries a script's steps out in a lab of real nodes. */
export class LabStepRunner {
  constructor(private readonly lab: Lab) {}

  /** Carries a step out, or undoes it. Resolves to a node's refusal, if there is one. */
  async perform(step: Step, isUndo: boolean): Promise<string | undefined> {
    const { lab } = this;
    const { verb, operands, to } = step;
    const [first = '', second = ''] = operands;
    const ask = async (node: string, request: ControlRequest): Promise<string | undefined> => {
      const reply = await lab.nodes.get(node)?.request(request, 'the script');
      return reply?.ok ? undefined : (reply?.message ?? `${node} is not running.`);
    };
    switch (verb) {
      case 'kill':
      case 'power-off':
      case 'stop':
        return void (await (isUndo ? lab.startNode(first) : lab.endNode(first, verb)));
      case 'start':
        return void (await lab.startNode(first));
      case 'cut':
      case 'repair':
        if (step.oneWay) return void lab.physical.wiring.setCutOneWay(first, verb === 'cut' && !isUndo);
        return void this.setCut(first, verb === 'cut' && !isUndo);
      case 'signal':
        return ask(nodeOf(first), {
          type: 'signal',
          links: [interfaceOf(first)],
          signal: (!isUndo && step.signal) || 'ok',
        });
      case 'verify':
        return ask(nodeOf(first), { type: 'verify', teLink: interfaceOf(first) });
      case 'partition':
      case 'heal':
        return void this.setPartition(operands, step.path, verb === 'partition' && !isUndo);
      case 'drain':
      case 'undrain':
        return ask(first, { type: 'drain', undo: isUndo || verb === 'undrain', force: true });
      case 'switchover':
        return ask(step.on ?? to ?? '', {
          type: 'switchover',
          object: first,
          ...(isUndo || to === undefined ? { clear: true } : { to }),
        });
      case 'reload':
        return ask(first, {
          type: 'reload',
          force: true,
          source: patched(lab.scenario, first, isUndo ? {} : step.set),
        });
      case 'clear':
        return ask(first, { type: 'clear', view: step.view ?? 'ldp', name: second, counters: false });
      default:
        return `Only \`belay sim\` can ${verb}.`;
    }
  }

  private setPartition([a = '', b = '']: readonly string[], path: Step['path'], isCut: boolean): void {
    for (const [name, other] of [
      [a, b],
      [b, a],
    ] as const) {
      const config = this.lab.scenario.nodes.find((each) => each.name === other);
      for (const address of config ? ownAddresses(config) : []) {
        const isBackup =
          config?.peers.some(({ backup }) => backup?.localAddress === address) && address !== config.address;
        if (!path || (path === 'backup') === Boolean(isBackup)) this.lab.setPathCut(name, address, isCut);
      }
    }
  }

  private setCut(end: string, isCut: boolean): void {
    this.lab.physical.wiring.setCut(end, isCut);
    const cable = this.lab.scenario.cables.find(({ ends, control }) => control && ends.includes(end));
    if (cable) this.setPartition(cable.ends.map(nodeOf), 'primary', isCut);
  }
}

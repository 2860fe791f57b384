import type { Command, LogRecord, StepRecord, Tagged } from '@belay/actors';

type Input = Tagged & { by?: string; command?: Command; revision?: number };

export interface Deed {
  type: 'operator' | 'reload' | 'stop';
  text: string;
  isPlanned?: true;
}

function commandText(command: Command): string {
  switch (command.type) {
    case 'switchover':
      return command.to === undefined
        ? `cleared the switchover of ${command.object}`
        : `switched ${command.object} over to ${command.to}`;
    case 'drain':
      if (command.drained) return `drained the node${command.reason === undefined ? '' : `: ${command.reason}`}`;
      return command.restore ? 'ended the drain and moved traffic back' : 'ended the drain';
    case 'clear':
      return `cleared ${[command.view, command.name].join(' ').trim()}`;
    case 'signal': {
      const { signal, links, powerDbm, errorRate } = command;
      const power = powerDbm === undefined ? '' : `, at ${powerDbm} dBm`;
      const errors = errorRate === undefined ? '' : `, with an error rate of ${errorRate.toExponential()}`;
      return `reported signal ${signal} on ${links.join(', ')}${power}${errors}`;
    }
    case 'cross-connect':
      return `${command.action === 'add' ? 'added' : 'removed'} the cross-connect from ${command.from} to ${command.to}`;
    case 'maintenance':
    case 'vacate':
      return command.reason === undefined
        ? `ended the work on ${command.link}`
        : `marked work on ${command.link}: ${command.reason}`;
    default:
      return `gave the command ${command.type}`;
  }
}

/** What a person did in this record, if anything. */
export function deedOf(record: LogRecord): Deed | undefined {
  const { type, by = 'an operator', command, revision } = ((record as StepRecord).input ?? {}) as Input;
  if (type === 'stop' || (command?.type === 'drain' && command.drained && !command.lasting))
    return { type: 'stop', text: `${record.node} was told to stop` };
  if (type === 'configure')
    return { type: 'reload', text: `${by} reloaded the configuration${revision ? ` (revision ${revision})` : ''}` };
  if (type !== 'command' || !command || command.type === 'yield') return undefined;
  if (command.type === 'drain' && command.stage === 'last') return undefined;
  const isPlanned = ['drain', 'switchover', 'maintenance', 'vacate'].includes(command.type) || undefined;
  return { type: 'operator', text: `${by} ${commandText(command)}`, isPlanned };
}

/** Whether a gateway's step ends a drain where there is none. What follows is not its doing, and not planned. */
export function isIdleUndrain({ input, transitions }: StepRecord): boolean {
  const { command } = input as Input;
  return command?.type === 'drain' && !command.drained && !command.restore && transitions.length === 0;
}

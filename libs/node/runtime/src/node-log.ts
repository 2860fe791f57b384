import { ALIVE_MARK_MS, type AlarmKind, type SignOfLife } from '@belay/actors';
import { FileDisk, LogWriter, type Recovered } from '@belay/event-log';
import type { Sequencer } from '@belay/gateway';
import type { Logger } from '@belay/logging';
import { runtimeAlarms } from './host-alarms';
import type { NodeOptions } from './node-options';

interface LoggingNode {
  readonly sequencer: Sequencer;
  readonly logger: Logger;
  readonly signOfLife: SignOfLife | undefined;
  alarm(kind: AlarmKind, subject: string, message?: string): void;
  step(action: () => void): void;
}

export const openLog = (node: LoggingNode, { config, dataDirectory }: NodeOptions): LogWriter =>
  new LogWriter(new FileDisk(dataDirectory), {
    node: config.name,
    retainBytes: config.log.retainBytes,
    signOfLife: () => node.signOfLife,
    onHealth: (error) =>
      node.alarm(runtimeAlarms.logUnwritable, 'log', error && `the log cannot be written: ${error.message}`),
    needsSnapshot: () => node.step(() => node.sequencer.snapshot()),
  });

/** Says what the boot found wrong in the log. */
export function reportRecovery(node: LoggingNode, { problems, isDrainInDoubt }: Recovered): void {
  for (const { message } of problems) node.logger.warn(message);
  const [first, ...more] = problems.filter(({ kind }) => kind !== 'torn');
  if (!first && !isDrainInDoubt) return;
  const found = `${first?.message ?? 'records are missing'}${more.length > 0 ? ` (and ${more.length} more)` : ''}`;
  const drain = isDrainInDoubt ? '. A drain may be among the lost records, so the node has started drained' : '';
  node.alarm(runtimeAlarms.logDamaged, 'log', `the log is damaged: ${found}${drain}`);
}

export function keepMarkingAlive(node: LoggingNode, log: LogWriter, ended: AbortSignal): void {
  const timer = setInterval(() => {
    node.step(() => node.sequencer.noteClockStep());
    log.markAlive();
  }, ALIVE_MARK_MS).unref();
  ended.addEventListener('abort', () => clearInterval(timer));
  log.markAlive();
}

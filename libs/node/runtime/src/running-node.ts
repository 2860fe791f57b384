import { randomInt } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { AlarmKind, AlarmRow, Command, LogRecord, Reply, SignOfLife } from '@belay/actors';
import { AlarmFeed } from '@belay/alerting';
import type { CircuitRow } from '@belay/circuits';
import { formatProblem, type NodeConfig, type Problem } from '@belay/config';
import {
  type ControlReply,
  type ControlRequest,
  type ControlServer,
  isQuestion,
  rateLimited,
  serveControl,
  starting,
} from '@belay/control';
import type { LogWriter } from '@belay/event-log';
import { GATEWAY, type HostInput, Sequencer } from '@belay/gateway';
import { createLogger, type Logger } from '@belay/logging';
import { Clock, DeadlineTimer } from './clock';
import { withKeys } from './config-file';
import { Drain } from './drain';
import { runtimeAlarms } from './host-alarms';
import { NodeIo } from './node-io';
import { keepMarkingAlive, openLog, reportRecovery } from './node-log';
import type { NodeOptions } from './node-options';
import { operate, type OperatedNode, syncWithin } from './operator';
import { logRecord } from './record-messages';
import { CircuitChanges } from './revisions/circuit-changes';
import { CrossConnectRevisions } from './revisions/cross-connects';
import { FleetCopy } from './revisions/fleet-copy';
import { NodeFile } from './revisions/node-file';
import { Reloader } from './revisions/reload';
import { ResourceSettings } from './revisions/resource-settings';
import { forgetSettingsForRestart } from './revisions/resource-start';
import { RunningConfig } from './revisions/running-config';

/** A stop waits this long for the driver to confirm that the ports are closed, and then ends the node anyway. */
const STOP_TIMEOUT_MS = 3000;

export type RecordListener = (record: LogRecord) => void;

/** A Sequencer on real time, real sockets and a real disk. */
export class RunningNode {
  readonly name: string;
  readonly logger: Logger;
  readonly log: LogWriter;
  readonly sequencer: Sequencer;
  readonly alarms = new AlarmFeed(() => this.sequencer.view('alarms') as unknown as AlarmRow[]);
  /** Resolves once everything is closed, to the error that ended the node if there was one. */
  readonly ended: Promise<Error | undefined>;
  private readonly clock = new Clock();
  private readonly timer = new DeadlineTimer(this.clock, () => this.step(() => this.sequencer.wake()));
  private readonly listeners = new Set<RecordListener>();
  private readonly ending = new AbortController();
  private readonly io: NodeIo;
  private readonly operated: OperatedNode;
  /** The boot must be the first input, so inputs that come before it wait here. */
  private early: HostInput[] | undefined = [];
  private opening?: Promise<void>;
  private loggedCharacters = 0;
  private stopping = false;
  private configFault?: string;
  private endedAt?: { at: number; time: number };

  constructor(
    private readonly options: NodeOptions,
    private readonly control: ControlServer,
  ) {
    const { config, build } = options;
    this.name = config.name;
    if (options.onRecord) this.listeners.add(options.onRecord);
    this.logger = options.logger ?? createLogger(this.name).child({}, { level: 'silent' });
    this.log = openLog(this, options);
    this.io = new NodeIo(options, this.clock, {
      input: (input) => this.input(input),
      command: (command, by) => this.command(command, by),
      pathsReported: () => this.adoptCrossConnects('optical hardware'),
      loggedCharacters: () => this.loggedCharacters,
      stopped: () => this.end(),
      failed: (error) => this.end(error),
    });
    this.listeners.add((record) => this.alarms.add(record));
    this.alarms.listen((news) => this.io.syslog.send(news));
    const identity = { node: this.name, build, boot: this.log.recovered.lastBoot + 1 };
    this.sequencer = new Sequencer(
      {
        now: () => this.now(),
        perform: (effects) => effects.forEach((effect) => this.io.perform(effect)),
        append: (record, json) => this.append(record, json),
        wakeAt: (at) => this.timer.setAt(this.ending.signal.aborted ? Infinity : at),
      },
      { ...identity, lastSeq: this.log.recovered.lastSeq },
    );
    this.operated = this.operatedAs(identity);
    this.ended = new Promise((resolve) => this.ending.signal.addEventListener('abort', resolve)).then(() =>
      this.close(),
    );
  }

  get dataDirectory(): string {
    return this.options.dataDirectory;
  }

  get config(): NodeConfig {
    return this.sequencer.config ?? this.options.config;
  }

  /** Whether it holds a change of circuits that a provisioner must end. */
  get hasOpenChanges(): boolean {
    return this.operated.changes.hasOpen;
  }

  get fleetCopy(): FleetCopy {
    return this.operated.fleetCopy;
  }

  /** The log closes after the sockets. A mark of that time would show a node that ran while its peers lost it. */
  get signOfLife(): SignOfLife | undefined {
    const sign = this.sequencer.signOfLife;
    return sign && { ...sign, ...this.endedAt };
  }

  /** Only `startNode` calls this. */
  async start(): Promise<void> {
    const { config, configFile, drained = false } = this.options;
    const { memory, memoryFormats, lastAlive } = this.log.recovered;
    reportRecovery(this, this.log.recovered);
    const opening = this.io.open().then(() => this.io.prepare(withKeys(config, configFile)));
    await (this.opening = opening.catch((error: Error) => this.end(error)));
    const seed = randomInt(2 ** 30);
    this.step(() => this.sequencer.boot({ config, seed, memory, memoryFormats, lastAlive, drained }));
    if (this.ending.signal.aborted) throw await this.ended;
    keepMarkingAlive(this, this.log, this.ending.signal);
    void this.operated.running.begin(this.options.origin).then(
      (warnings) => warnings.forEach((warning) => this.logger.warn(warning)),
      (error: Error) => this.logger.warn(error.message),
    );
    // The inputs that these steps cause join the list's end: an older report of a link must not follow a newer one.
    for (const input of this.early ?? []) this.step(() => this.sequencer.input(input));
    this.early = undefined;
    this.io.hardware.begin();
    if (config.lmp) this.adoptCrossConnects('the start');
    this.reportForeignErrors(this.options.foreignErrors ?? []);
    this.options.largeStart?.booted(config, this.sequencer);
    this.logger.info(this.operated.identity, `${this.name} is running`);
  }

  readonly request = rateLimited(
    async (request: ControlRequest, by: string): Promise<ControlReply> => {
      if (this.ending.signal.aborted || (this.stopping && !isQuestion(request))) {
        return { ok: false, message: `${this.name} is stopping.` };
      }
      return operate(this.operated, request, by);
    },
    () => this.io.interruptedMs,
  );

  /** Hears each record from now on, before it is on the disk. Returns a function that unsubscribes. */
  onRecord(listener: RecordListener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Raises an alarm for a fault that only the host can see; without a message, clears it. */
  alarm(kind: AlarmKind, subject: string, message?: string): void {
    this.input({ type: 'host.alarm', kind, subject, message });
  }

  /** A clean stop, after a short drain. */
  async stop({ by = 'a stop' } = {}): Promise<void> {
    if (!this.stopping && !this.ending.signal.aborted) {
      this.stopping = true;
      this.logger.info(`${this.name} is stopping`);
      await this.operated.drain.beforeStop(by).catch((error: Error) => this.end(error));
      this.input({ type: 'stop' });
      await Promise.race([this.ended, delay(STOP_TIMEOUT_MS, undefined, { ref: false })]);
      this.end();
    }
    await this.ended;
  }

  /** Ends the node as a crash would: its peers see only that its connections close. */
  async kill(): Promise<void> {
    this.end();
    await this.ended;
  }

  private operatedAs(identity: OperatedNode['identity']): OperatedNode {
    const { sequencer, log, logger, io } = this;
    const { config, configFile, fileReading, dataDirectory, drained = false, platform } = this.options;
    const remembered = log.recovered.memory[GATEWAY]?.['drained'] === true;
    const running = new RunningConfig(withKeys(config, configFile), dataDirectory, {
      prepare: (next) => io.prepare(next),
      write: platform.writeConfig,
      configure: (next, by, revision) => {
        log.retainBytes = next.log.retainBytes;
        this.step(() => sequencer.configure(next, by, revision));
      },
    });
    const file =
      configFile === undefined ? undefined : new NodeFile(configFile, config.name, platform.loadConfig, fileReading);
    const reloader = new Reloader(running, file, {
      load: platform.loadConfig,
      passedOver: (errors) => this.reportForeignErrors(errors),
      hazards: (next) => sequencer.hazards(next),
      darkened: (next) => sequencer.darkened(next),
      circuits: () => sequencer.view('circuits') as unknown as CircuitRow[],
      unconfirmed: (message) => this.alarm(runtimeAlarms.reloadUnconfirmed, 'configuration', message),
    });
    const settings = new ResourceSettings(running, file, reloader, platform.loadConfig, () =>
      this.reportForeignErrors([]),
    );
    const changes = new CircuitChanges(running, (next) => sequencer.hazards(next));
    const crossConnects = new CrossConnectRevisions(running, sequencer);
    const fleetCopy = new FleetCopy(running, file, reloader);
    const drain = new Drain(sequencer, drained || remembered, this.ending.signal);
    return {
      identity,
      sequencer,
      log,
      logger,
      drain,
      running,
      file,
      reloader,
      settings,
      changes,
      crossConnects,
      fleetCopy,
      io,
      gauge: this.options.largeStart?.gauge,
    };
  }

  private adoptCrossConnects(by: string): void {
    void this.operated.crossConnects.adopt(by).then(
      (warnings) => warnings.forEach((warning) => this.logger.warn(warning)),
      (error: Error) => this.logger.warn(error.message),
    );
  }

  private reportForeignErrors([first, ...more]: readonly Problem[]): void {
    const rest = more.length > 0 ? ` (and ${more.length} more: see \`belay check\`)` : '';
    const message = first && `the node runs despite an error in its file: ${formatProblem(first)}${rest}`;
    if (message !== this.configFault) this.alarm(runtimeAlarms.configFault, 'configuration', message);
    this.configFault = message;
  }

  private command(command: Command, by: string): Reply[] {
    let replies: Reply[] = [{ ok: false, message: `${this.name} is not running.` }];
    if (!this.early) this.step(() => (replies = this.sequencer.command(command, by)));
    return replies;
  }

  private input(input: HostInput): void {
    if (this.early) this.early.push(input);
    else this.step(() => this.sequencer.input(input));
  }

  /** A unit that has thrown cannot be trusted to forward: the node ends, and a peer takes over. */
  step(action: () => void): void {
    if (this.ending.signal.aborted) return;
    const gauge = this.options.largeStart?.gauge;
    gauge?.countStep(1);
    try {
      action();
    } catch (error) {
      this.end(error as Error);
    }
    gauge?.countStep(-1);
  }

  private append(record: LogRecord, json?: string): void {
    this.log.append(record, json);
    this.loggedCharacters += json?.length ?? 0;
    for (const listener of this.listeners) listener(record);
    logRecord(this.logger, record);
  }

  private now(): { at: number; time: number } {
    return { at: this.clock.now(), time: Date.now() };
  }

  private end(error?: Error): void {
    this.endedAt ??= this.now();
    this.ending.abort({ error });
  }

  private async close(): Promise<Error | undefined> {
    this.timer.setAt(Infinity);
    await this.opening;
    this.alarms.flush();
    await this.operated.reloader.close();
    await this.operated.running.close();
    await this.io.close();
    if (!(await syncWithin(this.log.close()))) this.logger.warn('the end of the log could not be written');
    await this.control.close();
    return (this.ending.signal.reason as { error?: Error }).error;
  }
}

/** Rejects, having closed what it opened, if the node cannot get its directory, its sockets or its privileges. */
export async function startNode(options: NodeOptions): Promise<RunningNode> {
  options.largeStart?.loaded(options.config);
  let handle: RunningNode['request'] = async () => starting(`${options.config.name} is starting.`);
  const control = await serveControl(options.dataDirectory, (request, by) => handle(request, by));
  try {
    if (options.origin.resource && options.origin.isNew) await forgetSettingsForRestart(options.dataDirectory);
    const node = new RunningNode(options, control);
    await node.start();
    handle = node.request;
    return node;
  } catch (error) {
    await control.close();
    throw error;
  }
}

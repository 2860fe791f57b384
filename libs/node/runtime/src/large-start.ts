import { statSync } from 'node:fs';
import { isoTime } from '@belay/actors';
import { bundlesOf, type NodeConfig } from '@belay/config';
import { type Row, StartNotice, type WorkGauge } from '@belay/control';
import type { Sequencer } from '@belay/gateway';
import { revisionFileIn } from './revisions/revision-file';

/** Some 5,000 services. A smaller node starts too quickly to be worth a thread. */
const LARGE_BYTES = 500_000;
/** These grow with the peers, and not with the services. */
const SESSION_VIEWS = ['ldp', 'bfd', 'iccp'];
const LOOK_MS = 100;
const LONG_WORK_MS = 300;
/** A start is over after this long without long work. */
const QUIET_MS = 60_000;
const LONGEST_MS = 600_000;

function sizeOf(file: string): number {
  try {
    return statSync(file).size;
  } catch {
    // Reading the file says what is wrong.
    return 0;
  }
}

function objectsOf(config: NodeConfig): string {
  const counts = Object.entries({ service: config.services.length, bundle: bundlesOf(config).length })
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => `${count} ${noun}${count === 1 ? '' : 's'}`);
  return counts.join(' and ') || 'its links';
}

/** The stages of a large node's start, as `belay show` is told of them. It begins before the configuration is loaded. */
export class LargeStart {
  private readonly notice: StartNotice;

  private constructor(dataDirectory: string, failed: (error: Error) => void) {
    const text = `The node in ${dataDirectory} is starting: it is loading its configuration.`;
    this.notice = new StartNotice(dataDirectory, text, failed);
  }

  static ifLarge(configFile: string, dataDirectory: string, failed: (error: Error) => void): LargeStart | undefined {
    const isLarge = sizeOf(configFile) + sizeOf(revisionFileIn(dataDirectory)) >= LARGE_BYTES;
    return isLarge ? new LargeStart(dataDirectory, failed) : undefined;
  }

  get gauge(): WorkGauge {
    return this.notice.gauge;
  }

  loaded(config: NodeConfig): void {
    this.notice.say({ text: `${config.name} is starting: it is setting up ${objectsOf(config)}.` });
  }

  /** The longest steps are still to come, as sessions come up and members elect. */
  booted(config: NodeConfig, sequencer: Sequencer): void {
    const text = `${config.name} has just started, and is busy with ${objectsOf(config)}.`;
    let toldSeq = this.tell(text, sequencer);
    const bootedAt = performance.now();
    let [lookedAt, busyAt] = [bootedAt, bootedAt];
    const looking = setInterval(() => {
      const now = performance.now();
      if (now - lookedAt > LOOK_MS + LONG_WORK_MS) busyAt = now;
      lookedAt = now;
      if (sequencer.lastSeq !== toldSeq) toldSeq = this.tell(text, sequencer);
      if (now - busyAt < QUIET_MS && now - bootedAt < LONGEST_MS) return;
      clearInterval(looking);
      this.notice.close();
    }, LOOK_MS).unref();
  }

  /** Returns the last record that the rows reflect. */
  private tell(text: string, sequencer: Sequencer): number {
    const views = new Map(SESSION_VIEWS.map((view) => [view, sequencer.view(view) as Row[]]));
    this.notice.say({ text, known: { time: isoTime(Date.now()), views } });
    return sequencer.lastSeq;
  }
}

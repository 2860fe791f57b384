import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@belay/logging';
import { checkpointStream, factStream, historyStream } from './account-streams';
import type { Bus } from './bus';
import { logStream } from './log-stream';
import { revisionStream } from './revision-stream';
import type { StreamDefinition, StreamOptions } from './stream-definition';
import { ensureStream } from './streams';

const STREAMS: readonly StreamDefinition[] = [logStream, revisionStream, checkpointStream, factStream, historyStream];
const CHECK_MS = { retry: 250, again: 5000 };
const NOT_YET = 'it has yet to find its streams';

/** Creates the streams, which gateways may lack the permission for, and creates them again if they are lost. */
export class StreamKeeper {
  private failure: string | undefined = NOT_YET;
  private isUpgraded = false;

  /** It works until the bus is closed. */
  constructor(
    private readonly bus: Bus,
    private readonly options: StreamOptions,
    private readonly logger?: Logger,
  ) {
    void this.keep();
  }

  unready(): string[] {
    const reason = this.bus.outage ?? this.failure;
    return reason === undefined ? [] : [reason];
  }

  private async keep(): Promise<void> {
    let checked: { nats: Bus['nats']; until: number } | undefined;
    for (; !this.bus.isClosed; await sleep(CHECK_MS.retry, undefined, { ref: false })) {
      const { nats } = this.bus;
      if (!nats || (nats === checked?.nats && performance.now() < checked.until)) continue;
      try {
        // Upgrading more than once would set replicas with different options against each other.
        for (const stream of STREAMS) await ensureStream(this.bus, stream, this.options, !this.isUpgraded);
        [this.isUpgraded, this.failure] = [true, undefined];
        checked = { nats, until: performance.now() + CHECK_MS.again };
      } catch (error) {
        const failure = `waiting for JetStream: ${(error as Error).message}`;
        if (failure !== this.failure && !this.bus.isClosed) this.logger?.warn(failure);
        this.failure = failure;
      }
    }
  }
}

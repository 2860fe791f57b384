import type { Kernel, Timers } from '@belay/actors';
import { lmpAlarms } from './alarms';
import type { Channel } from './control-channel';

/** How long a channel is down before the alarm: longer than a Config's three transmissions take. */
const ALARM_AFTER_MS = 4000;

/** Raises `lmp-channel-down` for a control channel that stays down though neither end wants it so. */
export class ChannelAlarm {
  private readonly delays: Timers;

  constructor(
    private readonly kernel: Kernel,
    channelOf: (id: string) => Channel,
  ) {
    this.delays = kernel.timers('lmp-patience', (id) => this.raise(channelOf(id)));
  }

  follow(channel: Channel): void {
    const { id, state, data } = channel;
    if (state === 'Up' || data.config.shutdown || data.isNeighborShutDown) this.clear(channel);
    else if (!this.delays.isRunning(id)) this.delays.start(id, ALARM_AFTER_MS);
  }

  clear({ id }: Channel): void {
    this.delays.stop(id);
    this.kernel.alarms.clear(lmpAlarms.channelDown, id);
  }

  private raise({ id, data, reason, ref }: Channel): void {
    const message = `control channel ${id} to ${data.neighbor} is down: ${data.refusal?.text ?? reason}`;
    this.kernel.alarms.raise(lmpAlarms.channelDown, id, message, ref);
  }
}

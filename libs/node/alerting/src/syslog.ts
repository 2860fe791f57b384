import { createSocket, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import type { NodeConfig } from '@belay/config';
import type { AlarmNews } from './alarm-feed';
import { syslogMessages } from './syslog-messages';

/** Sends alarms over UDP (RFC 5426). */
export class Syslog {
  private target?: NonNullable<NodeConfig['syslog']> & { socket: Socket };

  /** Without settings, closes it. */
  configure(settings: NodeConfig['syslog']): void {
    const before = this.target?.socket;
    // Sends that were asked for in this turn still go out.
    if (before) setImmediate(() => before.close());
    this.target = settings && { ...settings, socket: createSocket(isIPv6(settings.address) ? 'udp6' : 'udp4') };
    this.target?.socket.on('error', () => undefined);
  }

  send(news: readonly AlarmNews[]): void {
    if (!this.target) return;
    const { socket, facility, port, address } = this.target;
    for (const message of news.flatMap((each) => syslogMessages(each, facility)))
      socket.send(message, port, address, () => undefined);
  }
}

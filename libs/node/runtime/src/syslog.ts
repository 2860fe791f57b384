import { createSocket, type Socket } from 'node:dgram';
import { isIPv6 } from 'node:net';
import { type AlarmEffect, isoTime, type Severity } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { printable } from '@belay/logging';

/** RFC 5424, 6.2.1. A clear is a Notice. */
const SEVERITIES: Record<Severity | 'cleared', number> = { critical: 2, major: 3, minor: 4, warning: 4, cleared: 5 };
/** At three bytes a character, within the 2,048 that receivers should take (RFC 5426, 3.2). */
const MAX_TEXT_CHARACTERS = 500;

const headerField = (text: string, length: number): string => text.replace(/[^!-~]/g, '_').slice(0, length);

/** RFC 5424, 6. MSGID is the alarm's code. */
function syslogMessage({ type, alarm }: AlarmEffect, node: string, facility: number, time: number): string {
  const raised = type === 'alarm.raised';
  const priority = facility * 8 + SEVERITIES[raised ? alarm.severity : 'cleared'];
  const text = printable(`${raised ? 'raised' : 'cleared'} ${alarm.severity} ${alarm.id}: ${alarm.message}`);
  const header = [`<${priority}>1`, isoTime(time), headerField(node, 255), 'belay', process.pid];
  return `${header.join(' ')} ${headerField(alarm.code, 32)} - \ufeff${text.slice(0, MAX_TEXT_CHARACTERS)}`;
}

/** Sends alarms over UDP (RFC 5426). */
export class Syslog {
  private target?: NonNullable<NodeConfig['syslog']> & { socket: Socket };

  constructor(private readonly node: string) {}

  /** Without settings, closes it. */
  configure(settings: NodeConfig['syslog']): void {
    const before = this.target?.socket;
    // Sends that were asked for in this turn still go out.
    if (before) setImmediate(() => before.close());
    this.target = settings && { ...settings, socket: createSocket(isIPv6(settings.address) ? 'udp6' : 'udp4') };
    this.target?.socket.on('error', () => undefined);
  }

  send(effect: AlarmEffect): void {
    if (!this.target) return;
    const { socket, facility, port, address } = this.target;
    socket.send(syslogMessage(effect, this.node, facility, Date.now()), port, address, () => undefined);
  }
}

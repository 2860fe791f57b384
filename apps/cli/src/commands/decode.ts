import { createReadStream, statSync } from 'node:fs';
import {
  CaptureDecoder,
  CaptureError,
  formatTime,
  USUAL_PORTS,
  type CapturedMessage,
  type PortUse,
} from '@belay/forensics';
import type { Command } from 'commander';
import { EXIT, UsageError } from '../exit';
import { messageText } from '../message-text';
import { withJson } from '../options';
import { Progress } from '../progress';
import { count, print, printable, warn } from '../terminal';

export const examples = ['belay decode peers.pcapng', 'tcpdump -Uw - -i eth0 | belay decode - --port lmp=49998 --json'];

type Ports = [number, PortUse][];

function parsePorts(text: string, before: Ports = []): Ports {
  const ports = text.split(',').map((one): Ports[number] => {
    const [, use = 'any', port] = /^(?:(ldp|iccp|bfd|lmp)[=:])?(\d{1,5})$/.exec(one.toLowerCase()) ?? [];
    if (!(Number(port) > 0 && Number(port) < 65_536)) {
      throw new UsageError(`${JSON.stringify(one)} is not a port, such as 6460, ldp=6460, bfd=3785 or lmp=49998.`);
    }
    return [Number(port), use.replace('iccp', 'ldp') as PortUse];
  });
  return [...before, ...ports];
}

function textOf(message: CapturedMessage): string[] {
  const { frame, time, source = '?', destination } = message;
  return messageText(`${frame} ${time ? `${formatTime(Date.parse(time))} ` : ''}${source} > ${destination}`, message);
}

async function decode(path: string, { port = [], json }: { port?: Ports; json?: boolean }): Promise<void> {
  const stats = path === '-' ? undefined : statSync(path, { throwIfNoEntry: false });
  if (path !== '-' && (!stats || stats.isDirectory()))
    throw new UsageError(`${path} is no file. Name a capture, or - for standard input.`);
  if (path === '-' && process.stdin.isTTY) throw new UsageError('Name a capture, or pipe one in.');
  const progress = new Progress('Decoding', stats?.size);
  const onWarning = (text: string): void => {
    progress.clear();
    warn(text);
  };
  const decoder = new CaptureDecoder(onWarning, new Map([...USUAL_PORTS, ...port]));
  let found = 0;
  async function show(messages: Iterable<CapturedMessage>): Promise<void> {
    for (const message of messages) {
      found++;
      progress.clear();
      await print(json ? printable(JSON.stringify(message)) : textOf(message));
    }
  }
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      await show(decoder.add(chunk as Buffer));
      progress.add((chunk as Buffer).length);
    }
    await show(decoder.end());
    if (found === 0)
      warn(
        `none of ${count(decoder.frames, 'frame')} is LDP, ICCP, BFD, VCCV, LACP or LMP. For an unusual port, add --port.`,
      );
  } catch (error) {
    if (!(error instanceof CaptureError)) throw error;
    process.stderr.write(`${printable(path === '-' ? 'Standard input' : path)}: ${error.message}\n`);
    process.exitCode = EXIT.failure;
  } finally {
    progress.clear();
  }
}

export function define(command: Command): void {
  withJson(command)
    .argument('[capture]', 'a pcap or pcapng file, or - for standard input', '-')
    .option('--port <[protocol=]port>', 'also decode this port, as ldp, bfd or lmp', parsePorts)
    .action(decode);
}

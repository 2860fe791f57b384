import { execFile } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { readTransceiver, type TransceiverReading } from '@belay/drivers';
import type { Command } from 'commander';
import { linksOn } from '../carried-interfaces';
import { EXIT, UsageError } from '../exit';
import { duration } from '../options';
import { ask, type Target, withTarget } from '../target';
import { say, warn } from '../terminal';

export const examples = [
  'belay ethtool-agent --data /var/lib/belay',
  'belay ethtool-agent --link 1/5=eth3 1/6=eth4 --once --data /var/lib/belay',
];

interface Options extends Target {
  link?: string[];
  every?: number;
  once?: boolean;
}

const DEFAULT_EVERY_MS = 2000;
const ETHTOOL_TIMEOUT_MS = 5000;
/** Each report is a record in the log, so one that says nothing new is repeated only this seldom. */
const REPEAT_MS = 20_000;
const NOTABLE_DB = 0.5;

type Transceivers = [link: string, name: string][];

function given(pairs: readonly string[]): Transceivers {
  return pairs.map((pair) => {
    const [, link, name] = /^(.+)=([^-=][^=]*)$/.exec(pair) ?? [];
    if (link === undefined || name === undefined)
      throw new UsageError(`--link takes DATA-LINK=INTERFACE, such as 1/5=eth3, and not ${pair}.`);
    return [link, name];
  });
}

async function read(name: string): Promise<TransceiverReading> {
  const { stdout } = await promisify(execFile)('ethtool', ['-m', name], { timeout: ETHTOOL_TIMEOUT_MS }).catch(
    ({ code, stderr, message }: NodeJS.ErrnoException & { stderr?: string }) => {
      throw code === 'ENOENT'
        ? new UsageError('ethtool is not installed.')
        : new Error(`ethtool -m ${name}: ${stderr?.trim() || message}`);
    },
  );
  const reading = readTransceiver(stdout);
  if (!reading) throw new Error(`the module in ${name} measures no received power`);
  return reading;
}

/** What cannot be read is not reported, so the node's alarm for a silent monitor tells of it. */
async function agent({ link: pairs, every = DEFAULT_EVERY_MS, once, ...target }: Options): Promise<void> {
  const named = pairs && given(pairs);
  const repeatMs = Math.max(REPEAT_MS, every);
  const reported = new Map<string, TransceiverReading & { at: number }>();
  const troubles = new Map<string, string>();
  const attempt = async (subject: string, action: () => Promise<void>): Promise<void> => {
    try {
      await action();
      troubles.delete(subject);
    } catch (error) {
      if (error instanceof UsageError) throw error;
      const { message } = error as Error;
      if (troubles.get(subject) !== message) warn(message);
      troubles.set(subject, message);
    }
  };
  const report = async ([link, name]: Transceivers[number]): Promise<void> => {
    const [reading, last, at] = [await read(name), reported.get(link), performance.now()];
    const isSame =
      last?.signal === reading.signal && Math.abs((last.powerDbm ?? 0) - (reading.powerDbm ?? 0)) < NOTABLE_DB;
    if (isSame && at - last.at < repeatMs) return;
    const reply = await ask(target, { type: 'signal', links: [link], ...reading, expiresMs: 3 * repeatMs });
    if (!reply.ok) throw new Error(reply.message);
    reported.set(link, { ...reading, at });
    if (once) await say(`${link}: ${name} receives ${reading.powerDbm} dBm, which its module calls ${reading.signal}.`);
  };
  const configured = async (): Promise<Transceivers> =>
    (await linksOn((request) => ask(target, request))).flatMap(({ name, link }): Transceivers =>
      link.interface ? [[name, link.interface]] : [],
    );
  for (;;) {
    await attempt('', async () => {
      const transceivers = named ?? (await configured());
      if (transceivers.length === 0)
        throw new Error('no data link of the node has an interface. Name the transceivers with --link');
      for (const each of transceivers) await attempt(each[0], () => report(each));
    });
    if (once) break;
    await delay(every);
  }
  if (troubles.size > 0) process.exitCode = EXIT.failure;
}

export function define(command: Command): void {
  withTarget(command)
    .option('--link <link=interface...>', "the transceivers to read. Default: each data link's interface")
    .option('--every <duration>', 'how often to read them (2s)', duration)
    .option('--once', 'read and report once, and print the readings')
    .action(agent);
}

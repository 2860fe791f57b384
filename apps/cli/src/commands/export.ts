import { stripVTControlCharacters } from 'node:util';
import { coverageNotes, customerReport, exchangesAsRead, formatTime, pcapngOf } from '@belay/forensics';
import { startsAsExport, startsAsPcapngOfLogs, writeExport } from '@belay/forensics';
import type { CustomerReport, Exchange } from '@belay/forensics';
import type { Command } from 'commander';
import { BUILD } from '../build';
import { incidentsText, whyText } from '../cause-text';
import { investigate, withLogs, withWindow, type Investigation, type LogOptions } from '../investigation';
import { messageText } from '../message-text';
import { refuseToOverwrite, writeOut, type OutOptions } from '../out-file';
import { count, safe, warn } from '../terminal';

export const examples = [
  'belay export --since 02:10 --until 02:20 --out incident.belay --data pe1',
  'belay export incident.belay --out incident.pcapng',
  'belay export incident.belay --object acme --out acme.txt',
];

type Options = LogOptions & OutOptions & { object?: string };

function exchangeText({ from, to, sent, received, messages }: Exchange): string[] {
  const heading = `${formatTime((sent ?? received)?.time ?? 0)}  ${from} > ${to}`;
  return messages.flatMap((message) => messageText(heading, message));
}

const reportText = ({ why, incidents, notes, messages }: CustomerReport): string =>
  [
    ...['STATE', '', ...whyText(why)],
    ...['', 'INCIDENTS', '', ...incidentsText(incidents, notes, true)],
    ...['', 'MESSAGES', '', ...messages.flatMap(exchangeText), ''],
  ]
    .map(stripVTControlCharacters)
    .join('\n');

const START_OF_REPORT = /^(STATE\n\n|\{\n {2}"format": \d+,\n {2}"why":)/;

const isOwnOutput = (head: Buffer): boolean =>
  startsAsExport(head) || startsAsPcapngOfLogs(head) || START_OF_REPORT.test(head.toString());

function write({ archive, window }: Investigation, { out, object }: Options): { bytes: number; holds: string } {
  const store = (pieces: Iterable<Uint8Array>): number => writeOut(out, pieces, 0o600);
  const report = object === undefined ? undefined : customerReport(archive, object, window);
  if (/\.pcapng$/i.test(out)) {
    let frames = -1;
    const counted = function* (): Generator<Uint8Array> {
      for (const piece of pcapngOf(report?.messages ?? exchangesAsRead(archive, window))) {
        frames++;
        yield piece;
      }
    };
    return { bytes: store(counted()), holds: count(frames, 'frame') };
  }
  if (report) {
    const text = /\.json$/i.test(out) ? `${JSON.stringify(report, undefined, 2)}\n` : reportText(report);
    const holds = `${count(report.incidents.length, 'incident')} and ${count(report.messages.length, 'message')} of ${object}`;
    return { bytes: store([Buffer.from(text)]), holds };
  }
  const { file, manifest } = writeExport(archive, window, BUILD);
  if (manifest.logs.length === 0) throw new Error('The logs begin after that time, so there is nothing to export.');
  return { bytes: store([file]), holds: `the logs of ${manifest.logs.map(({ node }) => node).join(', ')}` };
}

function save(paths: string[], options: Options): Promise<void> {
  refuseToOverwrite(options, 'an export', isOwnOutput);
  return investigate(paths, { ...options, isWhole: true }, async (investigation) => {
    const { archive, window } = investigation;
    const { out, json } = options;
    const { bytes, holds } = write(investigation, options);
    if (json) await investigation.showJson({ file: out, bytes, holds });
    else await investigation.show(safe([`Wrote ${holds} to ${out} (${count(bytes, 'byte')}).`]));
    for (const name of archive.missingNodes()) warn(`${name}'s log is not in it.`);
    coverageNotes(archive, window).forEach(warn);
    if (/\.p?cap$/i.test(out)) warn(`${out} is no capture. For Wireshark, end the name in .pcapng.`);
  });
}

export function define(command: Command): void {
  withWindow(withLogs(command))
    .requiredOption('--out <file>', 'the file to write; one that ends in .pcapng gets the messages, for Wireshark')
    .option('--object <name>', "only this bundle's or service's report and messages: as text, or in a .json or .pcapng")
    .option('--force', 'overwrite a file that is not an export')
    .action(save);
}

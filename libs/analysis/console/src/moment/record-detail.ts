import type { StepRecord } from '@belay/actors';
import type { DecodedMessage, Field, RecordDetail } from '@belay/console-api';
import { chainOf, describeWireMessage, farEndOf, lineageOf, summaryOf } from '@belay/forensics';
import type { Archive, Decoded, Entry } from '@belay/forensics';
import { happeningsOf } from './timeline';

const MOST = { lines: 40, messages: 50, storedLines: 2000 };

function fieldOf(name: string, value: unknown): Field {
  const isList = Array.isArray(value) && value.every((item) => typeof item !== 'object');
  if (typeof value !== 'object' || value === null || isList) return { name, value: [value].flat().join(', ') };
  return { name, fields: fieldsOf(value) };
}

const fieldsOf = (values: object): Field[] =>
  Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : fieldOf(name, value)));

const treeOf = ({ fields, tlvs = [], error }: Decoded): Field[] => [
  ...fieldsOf({ ...fields, error }),
  ...tlvs.map(({ name, code, fields: inner, ...rest }) => ({
    name,
    value: `0x${code.toString(16).padStart(4, '0')}`,
    fields: fieldsOf({ ...inner, ...rest }),
  })),
];

function messagesOf(archive: Archive, { segment, record }: Entry): DecodedMessage[] {
  const wireMessages = segment.traffic.of(record.seq).slice(0, MOST.messages);
  const pdus = wireMessages.map((wireMessage) => {
    const messages = describeWireMessage(wireMessage);
    const way = `${wireMessage.isSent ? 'Sent to' : 'Received from'} ${farEndOf(archive, wireMessage)}`;
    const fields = messages.map((message) => ({ name: message.type, fields: treeOf(message) }));
    return { title: `${way}: ${[...new Set(messages.map(summaryOf))].join('; ')}`, fields, hex: wireMessage.bytes };
  });
  // The log has BFD packets and LACPDUs only as what the pacer reported of them.
  const { reports = [] } = ((record as StepRecord).input ?? {}) as { reports?: { type: string }[] };
  const reported = reports.filter((report) => !('bytes' in report)).slice(0, MOST.messages);
  return [...reported.map(({ type, ...rest }) => ({ title: `Reported: ${type}`, fields: fieldsOf(rest) })), ...pdus];
}

function headingOf({ record }: Entry): string {
  if (record.kind !== 'step') return happeningsOf(record)[0]?.text ?? record.kind;
  const { type, from } = record.input as { type: string; from?: string };
  return type === 'told' ? `${record.unit} was told by ${from}` : `Input to ${record.unit}: ${type}`;
}

/** The chain behind the record's last transition, or behind that of the nearest record that led to it and has one. */
function causesOf(archive: Archive, entry: Entry): RecordDetail['causes'] {
  const lineage = lineageOf(archive, entry);
  const own = entry.record;
  const { segment, record } = lineage.find((each) => (each.record as StepRecord).transitions?.length > 0) ?? entry;
  const transition = record.kind === 'step' && record.transitions.at(-1);
  if (!transition) {
    return lineage.slice(1).map(({ segment, record }) => ({
      record: { node: record.node, seq: record.seq },
      text: `${record.node}: ${headingOf({ segment, record })}`,
    }));
  }
  const { steps, notes } = chainOf(archive, { segment, record, transition, index: record.transitions.length - 1 });
  const offsetMs = record.node === own.node ? 0 : archive.exchanges.offsetTo(record.node, entry)?.atMs;
  let sinceMs = Math.max(0, own.at + (offsetMs ?? NaN) - record.at);
  const causes = steps.flatMap(({ node, seq, kind, id, to, reason, tookMs }) => {
    const earlierMs = Number.isNaN(sinceMs) ? undefined : sinceMs;
    sinceMs += tookMs ?? NaN;
    if (to && node === own.node && seq === own.seq) return [];
    return { record: { node, seq }, earlierMs, text: to ? `${node}: ${kind} ${id} → ${to} (${reason})` : reason };
  });
  return [...causes, ...notes.map((text) => ({ text }))];
}

const cut = (lines: string[], most: number): string[] =>
  lines.length > most ? [...lines.slice(0, most), `and ${lines.length - most} more lines`] : lines;

export function recordDetail(archive: Archive, entry: Entry): RecordDetail {
  const { record } = entry;
  const { node, seq, time } = record;
  const transitions = record.kind === 'step' ? record.transitions : [];
  const changes = transitions.map(({ kind, id, from, to, reason }) => `${kind} ${id}: ${from} → ${to} (${reason})`);
  return {
    node,
    seq,
    time,
    lines: cut([headingOf(entry), ...changes], MOST.lines),
    causes: causesOf(archive, entry),
    messages: messagesOf(archive, entry),
    stored: cut(JSON.stringify(record, undefined, 2).split('\n'), MOST.storedLines),
  };
}

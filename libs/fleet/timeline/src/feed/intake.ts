import { seqOf, type Fact } from '../facts';
import { unpacked } from '../origin-table';
import { FEED_FORMAT, type FactBatch } from './batch';

/** How far one node's facts have been taken. It is plain JSON. */
export interface Position {
  logId: string;
  seq: number;
  /** The node's earlier logs, of which a late copy must not be taken for a new one. */
  pastLogs: string[];
  /** The parts so far of a batch that is not whole. */
  unfinished?: { to: number; parts: Fact[][] };
}

/** `lacking`: batches before it were lost, so the node must feed its log again. */
export type Taken = { facts: Fact[]; missed?: { firstSeq: number; seq: number } } | 'lacking';

/** Takes each fact of each node once and in order, from batches that may repeat or overlap. */
export class Intake {
  constructor(readonly positions = new Map<string, Position>()) {}

  /** Whether a batch that the node has stored is still to come. */
  lacks(node: string, { logId, to }: Pick<FactBatch, 'logId' | 'to'>): boolean {
    const known = this.positions.get(node);
    return known?.logId === logId ? known.seq < to : !known?.pastLogs.includes(logId);
  }

  take({ format, node, logId, from, to, firstSeq, part, parts, facts, origins }: FactBatch): Taken {
    if (format > FEED_FORMAT)
      throw new Error(
        `${node} feeds format ${format}, and this build reads up to ${FEED_FORMAT}. Upgrade the services first.`,
      );
    const known = this.positions.get(node);
    if (known?.pastLogs.includes(logId)) return { facts: [] };
    const position =
      known?.logId === logId ? known : { logId, seq: 0, pastLogs: known ? [...known.pastLogs, known.logId] : [] };
    if (from > position.seq) return 'lacking';
    this.positions.set(node, position);
    if (to <= position.seq) return { facts: [] };
    if (part === 0) position.unfinished = { to, parts: [] };
    const { unfinished, seq } = position;
    if (unfinished?.to !== to || part > unfinished.parts.length) return 'lacking';
    unfinished.parts[part] = unpacked<Fact>(facts, origins);
    if (part + 1 < parts) return { facts: [] };
    [position.seq, position.unfinished] = [to, undefined];
    const missed = seq > 0 && firstSeq > seq + 1 && from === 0 ? { firstSeq: seq + 1, seq: firstSeq - 1 } : undefined;
    return { facts: unfinished.parts.flat().filter((fact) => seqOf(fact) > seq), missed };
  }
}

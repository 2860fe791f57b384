import type { Sequencer } from '@belay/gateway';
import type { YieldWord } from '@belay/redundancy';

/** What a service that acts as a witness asks of a gateway. A word holds only in the boot that it names. */
export interface WitnessRequest {
  unit: 'mlacp' | 'pw-red';
  word?: YieldWord;
  boot?: number;
}

export interface Testimony {
  boot: number;
  /** The node's monotonic clock. A lease is counted from here, so a word that is held up gets no longer one. */
  at: number;
  /** To a question: the unit's objects that forward. */
  forwarding?: string[];
  /** To a word: whether the node now leaves anything alone for it. */
  isHeld?: boolean;
}

/** A gateway's answer to a witness. A word becomes an input in its log, and a question does not. */
export function testify(
  sequencer: Pick<Sequencer, 'carried' | 'command'>,
  now: Pick<Testimony, 'boot' | 'at'>,
  { unit, word, boot }: WitnessRequest,
): Testimony {
  if (!word) return { ...now, forwarding: sequencer.carried(unit).map(({ name }) => name) };
  const replies = boot === now.boot ? sequencer.command(word, `the ${unit} service`, unit) : [];
  return { ...now, isHeld: replies.some(({ ok }) => ok) };
}

import type { Kernel, Timers } from '@belay/actors';
import type { Member } from './member-machine';
import type { Members } from './members';

export interface WithTurn {
  /** What this node waits, or has stopped waiting, for another vendor's members to do. */
  turn?: { subject: string; isOver: boolean };
}

/** How long another vendor's member gets to act. */
export const TURN_MS = {
  /** To take an object that it ranks first for. */
  take: 3000,
  /** To forward on a port that it has selected, which includes 802.1AX's Aggregate Wait Time of 2 s. */
  open: 5000,
  /** To stop for a better member, or to take back what it has just given up. */
  release: 500,
} as const;

/**
 * RFC 7275 does not oblige the best member to take an object, nor a worse one to say that it has stopped. So every wait
 * for another vendor's member is a turn of limited length, after which this node goes on without it.
 */
export class Turns {
  private readonly timers: Timers;

  constructor(
    kernel: Kernel,
    private readonly members: Members,
    /** Has an object's election run again. */
    touch: (name: string) => void,
  ) {
    this.timers = kernel.timers('turn', touch);
  }

  /**
   * Whether the wait for `awaited` is over. `subject` describes what they advertise: when it changes, they have acted,
   * and get a new turn.
   */
  isOver(name: string, object: WithTurn, awaited: readonly Member[], subject: string, lengthMs: number): boolean {
    if (awaited.length === 0) {
      if (object.turn) this.timers.stop(name);
      object.turn = undefined;
      return false;
    }
    if (object.turn?.subject !== subject) {
      object.turn = { subject, isOver: false };
      this.timers.start(name, lengthMs);
    } else if (!object.turn.isOver && !this.timers.isRunning(name)) {
      object.turn.isOver = true;
      for (const member of awaited) this.members.passOver(member, 'did not take or give up what its priority says');
    }
    return object.turn.isOver;
  }
}

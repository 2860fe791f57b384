import type { CircuitState } from '@belay/circuits';

/** A circuit's state at one moment, by its nodes' logs. */
export interface Verdict {
  state: CircuitState;
  reason: string;
  /** The nodes that forward it. */
  active: string[];
  unproven?: string;
  /** It is unknown only because some nodes' logs have not begun. */
  isEarly?: boolean;
  /** It is down only because probes have failed, in pseudowires that go on forwarding. */
  restsOnProbes?: boolean;
  /** It is down, and one of its links is being worked on. */
  isPlanned?: boolean;
}

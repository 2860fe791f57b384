const PAUSE_MS = { first: 2000, longest: 8000 };

/**
 * How long a port or service stays unused after a driver's error. Closing it clears the error, so a retry at once would
 * loop, and each retry is a change of role for the peers.
 */
export const retryPauseMs = (failuresInARow: number): number =>
  Math.min(PAUSE_MS.longest, PAUSE_MS.first * 2 ** (failuresInARow - 1));

import type { VNode } from 'preact';
import { dayAndClock, offset } from '../wording';

interface Props {
  from: number;
  to: number;
  at: number;
  origin?: number;
  /** The moments at which something happened, in order. */
  stops: number[];
  onMove(time: number): void;
}

const MOST_TICKS = 400;

/** The arrow keys go from one stop to the next: a failover takes milliseconds of a window of seconds. */
export function TimeSlider({ from, to, at, origin, stops, onMove }: Props): VNode {
  const earlier = (): void => onMove(stops.findLast((time) => time < at) ?? from);
  const later = (): void => onMove(stops.find((time) => time > at) ?? to);
  const keys: Record<string, () => void> = {
    ArrowLeft: earlier,
    ArrowDown: earlier,
    ArrowRight: later,
    ArrowUp: later,
  };
  const ticks = new Set(stops.map((time) => Math.round((MOST_TICKS * (time - from)) / (to - from || 1))));
  return (
    <div class="slider">
      <button aria-label="Earlier" onClick={earlier}>
        ‹
      </button>
      <button aria-label="Later" onClick={later}>
        ›
      </button>
      <div class="track">
        <div>
          {Array.from(ticks, (tick) => (
            <i style={{ left: `${(100 * tick) / MOST_TICKS}%` }} />
          ))}
        </div>
        <input
          type="range"
          min={0}
          max={Math.ceil(to - from)}
          step="any"
          value={at - from}
          aria-label="Time"
          aria-valuetext={dayAndClock(at)}
          onInput={({ currentTarget }) => onMove(from + currentTarget.valueAsNumber)}
          onKeyDown={(event) => {
            if (event.key in keys) event.preventDefault();
            keys[event.key]?.();
          }}
        />
      </div>
      <output>
        {origin !== undefined && <b>{offset(at - origin)}</b>} {dayAndClock(at)}
      </output>
    </div>
  );
}
